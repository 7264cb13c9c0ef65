"""The names of the methods, in the order that pages list them.

Each is a module in `core.methods` that defines `METHOD`, a `model.MethodDefinition`. Projects and
runs store these names, so one that has been released never changes.
"""

from typing import Literal, get_args

Method = Literal[
    "adaptive",
    "oblivious",
    "expurgation",
    "majority",
    "bayes",
]

METHODS: tuple[Method, ...] = get_args(Method)
