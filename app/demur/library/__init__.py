"""Labelling without a service.

Start at `call.aggregate`, which is `demur.aggregate` and returns a `result.Result`. `run` holds
the steps that it shares with the command `demur aggregate`, with `known` and `auditing` for
gold, reviews and audits.
"""

from demur.library.call import aggregate
from demur.library.result import Label, Result

__all__ = ["Label", "Result", "aggregate"]
