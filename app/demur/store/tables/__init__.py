"""One set of tables for both databases. `pk` is our number for a row, `id` the user's name."""

from importlib import import_module
from pkgutil import iter_modules

from demur.store.tables.base import metadata

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["metadata"]
