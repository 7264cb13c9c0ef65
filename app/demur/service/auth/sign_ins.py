"""Signing in to the dashboard. A sign-in stands for a key, which is checked at every request."""

import hmac
import secrets
from datetime import timedelta

from demur.core.errors import Unauthenticated
from demur.service.auth import access
from demur.service.auth.access import Access, digest_of
from demur.service.runtime import Runtime
from demur.store.auth import sign_ins

LIFETIME = timedelta(days=7)  # A judgement.


def start(runtime: Runtime, secret: str) -> str:
    """The token of a new sign-in, for an admin, read or review key."""
    key_digest, token = digest_of(secret), secrets.token_urlsafe(32)
    access.authorize(runtime, key_digest, access.VIEWERS)
    with runtime.db.write() as tx:
        sign_ins.insert(tx, digest_of(token), _masked(key_digest, token), LIFETIME)
    return token


def admit(runtime: Runtime, token: str) -> Access:
    """The key behind the token, if the sign-in and the key are both still in force."""
    masked = runtime.db.autocommit_with_retry(lambda tx: sign_ins.masked_key(tx, digest_of(token)))
    if masked is None:
        raise Unauthenticated("You are not signed in.")
    return access.authorize(runtime, _masked(masked, token), access.VIEWERS)


def end(runtime: Runtime, token: str) -> None:
    with runtime.db.write() as tx:
        sign_ins.delete(tx, digest_of(token))


def derive(token: str, purpose: str) -> bytes:
    """A secret that only the token's holder can work out, and that does not give the token away."""
    return hmac.digest(token.encode(errors="replace"), purpose.encode(), "sha256")


def _masked(digest: bytes, token: str) -> bytes:
    """Its own inverse. DEMUR_ADMIN_KEY may be guessable, so not even its digest is stored bare."""
    return bytes(a ^ b for a, b in zip(digest, derive(token, "key"), strict=True))
