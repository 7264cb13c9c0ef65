"""The errors that a user can cause. Each message says where, what, and what to do."""

import json


class DemurError(Exception):
    """The root of every error that Demur raises on purpose.

    `field` locates the cause in the input, as in `microtasks[1].yes`, when it has one place.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class InvalidInput(DemurError, ValueError):
    """The input is malformed, or contradicts itself or the scheme."""


class TooLarge(InvalidInput):
    """The input is past one of the limits."""


class NotFound(DemurError):
    """The thing that was named does not exist."""


class Conflict(DemurError):
    """The request is well formed, but what is stored rules it out."""


class Unauthenticated(DemurError):
    """There is no key, or the key is unknown or revoked."""


class Forbidden(DemurError):
    """The key may not do this."""


class TooManyRequests(DemurError):
    """The key is past its rate limit, for `retry_after` more seconds."""

    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Unavailable(DemurError):
    """The work cannot be done now, and may succeed if tried again."""


class StorageFull(Unavailable):
    """The database has no room left."""


def quote(value: object, limit: int = 60) -> str:
    """A user's value, made short and printable for a one-line message."""
    if isinstance(value, str) and len(value) > limit:
        value = value[:limit] + "…"
    text = json.dumps(value, ensure_ascii=False, default=str)
    if not isinstance(value, str) and len(text) > limit:
        text = text[:limit] + "…"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def listing(names: list[str] | tuple[str, ...], limit: int = 12) -> str:
    """Names for a message, cut short when there are many."""
    shown = ", ".join(quote(name)[1:-1] for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"
