"""Labelling without a service.

Start at `call.aggregate`, which is `demur.aggregate` and returns a `result.Result`. `run` holds
the steps that it shares with the command `demur aggregate`, with `known` and `auditing` for
gold, reviews and audits, and `predicted` for predictions. A result is made from a `table`, which
`frames`, `html` and `confusion` show in other ways.
"""

from demur.library.call import aggregate
from demur.library.result import Result
from demur.library.table import Label

__all__ = ["Label", "Result", "aggregate"]
