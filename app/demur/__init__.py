"""Demur turns crowd answers into labels when workers are allowed to skip.

`aggregate` labels a table without a server, and `demur.client` talks to a running service. Those
two are public. Every other module is internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from demur.core.errors import DemurError, InvalidInput

if TYPE_CHECKING:
    from demur.library import Label, Result, aggregate

__all__ = ["DemurError", "InvalidInput", "Label", "Result", "aggregate"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the client and `demur --version` do not wait for numpy.
    if name in __all__:
        return getattr(import_module("demur.library"), name)
    raise AttributeError(f"module 'demur' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
