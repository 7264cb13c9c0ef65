"""Requests that are tried again when that is safe, and problems raised as Demur's errors."""

import random
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from typing import Any

import httpx

from demur.core import errors
from demur.core.errors import DemurError, InvalidInput, Unavailable, quote

_ERRORS: dict[int, type[DemurError]] = {
    **dict.fromkeys((400, 422), InvalidInput),
    401: errors.Unauthenticated,
    403: errors.Forbidden,
    404: errors.NotFound,
    409: errors.Conflict,
    413: errors.TooLarge,
    **dict.fromkeys((429, 502, 503, 504), Unavailable),
    507: errors.StorageFull,
}
# After the first two, nothing was done. After a gateway's failure, the request may have been.
_NOT_PROCESSED = (429, 503)
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_GATEWAY_FAILED = (502, 504)

# The bounds of the exponential backoff, in seconds. Round numbers.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 60


class Connection:
    def __init__(
        self,
        url: str,
        key: str,
        timeout: float,
        retries: int,
        transport: httpx.BaseTransport | None,
    ) -> None:
        if not (key.isascii() and key.isprintable()):
            raise InvalidInput("The key holds a character that no key has. Copy it again.")
        self._url, self._retries = _parse_url(url), retries
        self._http = httpx.Client(
            base_url=self._url,
            headers={"Authorization": f"Bearer {key}", "Content-Type": "application/json"},
            timeout=httpx.Timeout(timeout, connect=10),
            transport=transport,
        )

    def close(self) -> None:
        self._http.close()

    def request(self, method: str, path: str, *, idempotent: bool = True, **options: Any) -> Any:
        """The reply's JSON. A request is `idempotent` if repeating it changes nothing more."""
        reply = self._send(method, path, idempotent, options, stream=False)
        try:
            return reply.json() if reply.content else None
        except ValueError:
            raise self._foreign_reply(reply) from None

    def pages(self, path: str, params: Mapping[str, Any]) -> Iterator[Any]:
        """Every item of a list, fetched as it is needed."""
        after = ""
        while after is not None:
            page = self.request("GET", path, params={**params, "limit": 1_000, "after": after})
            yield from page["items"]
            after = page["next"]

    @contextmanager
    def downloading(self, path: str, params: Mapping[str, Any]) -> Iterator[Iterator[bytes]]:
        with closing(self._send("GET", path, True, {"params": params}, stream=True)) as reply:
            try:
                yield reply.iter_bytes()
            except httpx.RequestError as error:
                raise Unavailable(f"The download broke off: {error}. Try again.") from error

    def _send(
        self, method: str, path: str, idempotent: bool, options: dict[str, Any], stream: bool
    ) -> httpx.Response:
        params = {n: v for n, v in options.pop("params", {}).items() if v is not None}
        attempt = 0
        while True:
            may_retry, asked_pause = attempt < self._retries, 0.0
            try:
                built = self._http.build_request(method, path, params=params, **options)
                reply = self._http.send(built, stream=stream)
                if reply.is_success:
                    return reply
                reply.read()
            except httpx.RequestError as error:
                if not (may_retry and (idempotent or isinstance(error, _NEVER_SENT))):
                    raise self._unreachable(error) from error
            else:
                retried = _NOT_PROCESSED + _GATEWAY_FAILED if idempotent else _NOT_PROCESSED
                if not (may_retry and reply.status_code in retried):
                    raise self._error_of(reply)
                asked_pause = _retry_after(reply)
            # Random, so that clients that failed together do not come back together.
            backoff = _FIRST_PAUSE * 2 ** min(attempt, 10) * random.uniform(0.5, 1)
            time.sleep(min(max(asked_pause, backoff), _LONGEST_PAUSE))
            attempt += 1

    def _error_of(self, reply: httpx.Response) -> DemurError:
        with suppress(ValueError, KeyError, TypeError):
            problem = reply.json()
            kind = _ERRORS.get(reply.status_code, DemurError)
            return kind(problem["detail"], field=problem["field"])
        return self._foreign_reply(reply)

    def _foreign_reply(self, reply: httpx.Response) -> DemurError:
        """The error for a reply that came from a proxy or some other service."""
        status = reply.status_code
        kind = Unavailable if status >= 500 or status == 429 else DemurError
        to = f" to {quote(reply.headers['location'], 200)}" if reply.has_redirect_location else ""
        return kind(
            f"{self._address} replied {status} {reply.reason_phrase}{to}, and not as Demur does. "
            "Check the URL, and any proxy in front of the service."
        )

    def _unreachable(self, error: httpx.RequestError) -> Unavailable:
        reason = (str(error) or type(error).__name__).rstrip(".")
        return Unavailable(
            f"No reply from {self._address}: {reason}. Check the URL, and that the service is up."
        )

    @property
    def _address(self) -> str:
        return str(self._url.copy_with(userinfo=b""))


def _parse_url(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        parsed = httpx.URL(url.strip().rstrip("/").removesuffix("/v1"))
        if parsed.scheme in ("http", "https") and parsed.host and (parsed.port or 0) < 2**16:
            return parsed
    raise InvalidInput(f"{quote(url)} is not a URL. Write it as http://127.0.0.1:8000.")


def _retry_after(reply: httpx.Response) -> float:
    seconds = reply.headers.get("retry-after", "")
    return float(seconds) if seconds.isdecimal() else 0
