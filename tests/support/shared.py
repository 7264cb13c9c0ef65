"""Other people's data, read in place from the folder `shared` beside the checkout."""

from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


def shared_path(relative):
    path = CHECKOUT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs shared/{relative} beside the checkout")
    return path
