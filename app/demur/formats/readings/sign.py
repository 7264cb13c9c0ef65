"""One reason to doubt a reading."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from demur.formats.raw import Role

Kind = Literal["lone", "repeats", "fixed", "classes", "chance", "columns", "doubt", "header"]


class Sign(NamedTuple):
    kind: Kind
    text: str
    roles: tuple[Role, ...]
    """Those that it casts doubt on."""
    is_firm: bool = False
    """Whether it stops the reading even if no other one works."""

    remedy: Mapping[str, Any] | None = None
    """Fields of `ReadOptions` that would mend it, if it shows which."""

    @property
    def is_mild(self) -> bool:
        """Whether a reading that shows it may still be offered."""
        return self.kind in ("fixed", "doubt")
