"""Libraries that only some formats need."""

from importlib import import_module
from typing import Any

from demur.core.errors import InvalidInput


def require(module: str, extra: str) -> Any:
    """Import a module that comes with one of Demur's extras."""
    try:
        return import_module(module)
    except ImportError:
        raise InvalidInput(
            f"{extra.title()} files need {module.partition('.')[0]}, which is not installed. "
            f"Run: pip install 'demur[{extra}]'"
        ) from None
