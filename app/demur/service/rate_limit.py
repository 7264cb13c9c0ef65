"""The rate limit of each key.

Every request is counted in memory. With a broker, a thread pools the counts in Redis ten times a
second, so no request waits on Redis, and while it is down each process keeps to its own count.
"""

import logging
import math
import threading
from dataclasses import dataclass
from time import time

import limits
from limits.errors import StorageError
from limits.storage import RedisStorage

from demur.core.errors import TooManyRequests
from demur.service.broker_url import parse_broker_url
from demur.service.config import Config

log = logging.getLogger(__name__)

# Round numbers. Between two shares, a key can pass its limit by what other processes let in.
_SHARE_SECONDS, _RETRY_SECONDS = 0.1, 1
_TIMEOUTS = {"socket_timeout": 1, "socket_connect_timeout": 1}


@dataclass(slots=True)
class _Window:
    ends: float
    used: int = 0
    is_shared: bool = False


class RateLimit:
    # Not the memory storage of `limits`, which under load starts a thread every 10 ms.

    def __init__(self, config: Config) -> None:
        self._rate = None if config.rate_limit == "off" else limits.parse(config.rate_limit)
        self._url = config.broker_url
        self._windows: dict[str, _Window] = {}
        self._unshared: dict[str, int] = {}
        self._sweep_at = 0.0
        self._lock = threading.Lock()
        self._stopping = threading.Event()

    def count(self, key_id: str) -> None:
        """Count a request, or refuse it."""
        if self._rate is None:
            return
        with self._lock:
            now = time()
            window = self._window(key_id, now, self._rate.get_expiry())
            if window.used >= self._rate.amount:
                wait = math.ceil(window.ends - now)
                raise TooManyRequests(
                    f"This key is past its limit of {self._rate}. "
                    f"Wait {wait} s, and send responses in batches.",
                    wait,
                )
            window.used += 1
            if self._url:
                self._unshared[key_id] = self._unshared.get(key_id, 0) + 1

    def start(self) -> None:
        if self._rate and self._url:
            redis = parse_broker_url(self._url)
            options = {**_TIMEOUTS, **redis.options, **redis.tls}
            storage = RedisStorage(
                redis.address, key_prefix="demur-rate", wrap_exceptions=True, **options
            )
            arguments = (storage, self._rate)
            threading.Thread(target=self._keep_sharing, args=arguments, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _window(self, key_id: str, now: float, seconds: int) -> _Window:
        if now >= self._sweep_at:
            self._windows = {key: held for key, held in self._windows.items() if held.ends > now}
            self._sweep_at = now + seconds
        window = self._windows.get(key_id)
        if window is None or window.ends <= now:
            window = self._windows[key_id] = _Window(now + seconds)
        return window

    def _keep_sharing(self, storage: RedisStorage, rate: limits.RateLimitItem) -> None:
        is_down = False
        while not self._stopping.wait(_RETRY_SECONDS if is_down else _SHARE_SECONDS):
            with self._lock:
                counts, self._unshared = self._unshared, {}
            try:
                for key_id, count in counts.items():
                    self._share(storage, rate, key_id, count)
                    is_down = False
            except StorageError as error:
                if not is_down:
                    cause = error.storage_error
                    log.warning("Rate limits are per process until Redis is back: %s", cause)
                is_down = True

    def _share(
        self, storage: RedisStorage, rate: limits.RateLimitItem, key_id: str, count: int
    ) -> None:
        name, window = rate.key_for(key_id), self._windows.get(key_id)
        total = storage.incr(name, rate.get_expiry(), count)
        if window is None:
            return
        # The window began with the key's first request to any process.
        ends = window.ends if window.is_shared else min(window.ends, storage.get_expiry(name))
        with self._lock:
            window.used = max(window.used, total + self._unshared.get(key_id, 0))
            window.ends, window.is_shared = ends, True
