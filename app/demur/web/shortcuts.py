"""The key that gives each verdict on the review page."""

from collections.abc import Sequence
from string import ascii_uppercase

_DIGITS = list("1234567890")
# N, P and U are for the note, for playing a sound and for undo.
_LETTERS = [letter for letter in ascii_uppercase if letter not in "NPU"]


def keys_for(classes: Sequence[str]) -> list[str] | None:
    """A key for each class, or None if they have to be found by typing.

    No key ever looks like the name of another class, as "1" would for the class "0".
    """
    names = [name.upper() for name in classes]
    if len(set(names) & {*_DIGITS, *_LETTERS}) == len(names):
        return names
    for keys in (_DIGITS, _LETTERS):
        if len(names) <= len(keys) and set(keys).isdisjoint(names):
            return keys[: len(names)]
    return None
