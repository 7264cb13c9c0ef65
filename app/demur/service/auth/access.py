"""Who is asking, and what they may do."""

import hashlib
import hmac
from concurrent.futures import Future
from dataclasses import dataclass, replace

from demur.core.errors import Forbidden, NotFound, Unauthenticated, quote
from demur.service.projects import is_slug
from demur.service.runtime import Runtime
from demur.store import projects
from demur.store.auth import keys
from demur.store.auth.keys import AnyRole, Key, Role
from demur.store.engine.database import Transaction
from demur.store.projects import Project

ADMIN: tuple[Role, ...] = ("admin",)
READERS: tuple[Role, ...] = ("admin", "read")
COLLECTORS: tuple[Role, ...] = ("admin", "collect")
REVIEWERS: tuple[Role, ...] = ("admin", "review")
# Those who may read tasks, labels and audits, and sign in to the dashboard.
VIEWERS: tuple[Role, ...] = ("admin", "read", "review")
EVERYONE: tuple[Role, ...] = ("admin", "read", "collect", "review")
LINKS: tuple[AnyRole, ...] = ("link",)

# DEMUR_ADMIN_KEY is never stored, so changing the variable is what revokes it.
ENVIRONMENT_KEY = Key(id="environment", role="admin", name="DEMUR_ADMIN_KEY")


@dataclass(frozen=True)
class Access:
    key: Key
    project: Project | None


def digest_of(secret: str) -> bytes:
    # A key is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def authorize(
    runtime: Runtime, digest: bytes, roles: tuple[AnyRole, ...], project_id: str | None = None
) -> Access:
    """The key with this digest, if it has one of these roles, and the project if it may see it."""

    def query(tx: Transaction) -> Access:
        key = _authenticate(runtime, tx, digest)
        if key.role not in roles:
            needed = " or ".join(roles)
            raise Forbidden(f"This needs a key with the role {needed}, and yours is {key.role}.")
        return Access(key, None if project_id is None else _open(tx, key, project_id))

    return runtime.db.autocommit_with_retry(query)


def authorize_batched(
    runtime: Runtime, digest: bytes, roles: tuple[AnyRole, ...], project_id: str | None
) -> Future[Access]:
    """`authorize`, with one look-up for requests that wait together. Nothing is cached."""
    asked = (digest, roles, project_id)
    return runtime.key_batcher.add(
        asked, None, lambda each: [authorize(runtime, *asked)] * len(each)
    )


def open_project(runtime: Runtime, key: Key, project_id: str) -> Project:
    """The project, if this key may see it."""
    with runtime.db.autocommit() as tx:
        return _open(tx, key, project_id)


def require_untied(key: Key) -> None:
    if key.project is not None:
        raise Forbidden(f"This key is tied to the project {quote(key.project)}. Use an untied one.")


def acting_worker(key: Key, worker: str | None) -> str | None:
    """The worker that a request is about, which a tied key need not name and cannot choose."""
    if key.worker is not None and worker not in (None, key.worker):
        raise Forbidden(f"This key speaks only for the worker {quote(key.worker)}.", field="worker")
    return key.worker or worker


def check_still_admitted(tx: Transaction, key: Key, project_pk: int) -> None:
    """For a worker's request, which may have waited for the lock behind their erasure."""
    if not keys.live_among(tx, [key.id]):
        raise Unauthenticated("The key has just been revoked.")
    _refuse_if_barred(tx, key, project_pk)


def _refuse_if_barred(tx: Transaction, key: Key, project_pk: int) -> None:
    if key.worker is not None and key.project is None and keys.is_barred(tx, key.id, project_pk):
        raise Forbidden("This key's worker has been erased from the project. Ask for a new key.")


def _authenticate(runtime: Runtime, tx: Transaction, digest: bytes) -> Key:
    configured = runtime.config.admin_key
    if configured and hmac.compare_digest(digest, digest_of(configured.get_secret_value())):
        return ENVIRONMENT_KEY
    key = keys.find_live(tx, digest)
    if key is None:
        raise Unauthenticated("The key is unknown or revoked. `demur keys create` makes one.")
    return key


def _open(tx: Transaction, key: Key, project_id: str) -> Project:
    # Checked first, so that a tied key cannot learn which other projects exist.
    if key.project not in (None, project_id):
        raise Forbidden(f"This key is only for the project {quote(key.project)}.")
    if not is_slug(project_id):
        raise NotFound(f"There is no project {quote(project_id)}. A project's id is a slug.")
    project = projects.find(tx, project_id)
    _refuse_if_barred(tx, key, project.pk)
    return replace(project, blind=True) if key.role == "review" else project
