"""Aggregation without a service: `demur.aggregate`, which the command line shares."""

from demur.library.call import aggregate
from demur.library.result import Label, Result

__all__ = ["Label", "Result", "aggregate"]
