"""Making, listing and revoking keys."""

import secrets
from typing import NamedTuple

from demur.core.errors import Forbidden, InvalidInput, NotFound, quote
from demur.service.auth.access import digest_of, open_project
from demur.service.paging import Page, page_of
from demur.service.runtime import Runtime
from demur.store.auth import keys
from demur.store.auth.keys import Key, Role
from demur.store.engine.bulk import lock_named
from demur.store.engine.database import Transaction
from demur.store.tables.base import now
from demur.store.task_index import assignments


class NewKey(NamedTuple):
    key: Key
    secret: str
    """Shown once, and never stored."""


def create(
    runtime: Runtime,
    by: Key,
    role: Role,
    project: str | None = None,
    worker: str | None = None,
    name: str | None = None,
) -> NewKey:
    if worker is not None and role != "collect":
        raise InvalidInput("Only a collect key can be tied to a worker.", field="worker")
    if by.project is not None and project is None:
        raise Forbidden(f"This key can only make keys with the project {quote(by.project)}.")
    project_pk = None if project is None else open_project(runtime, by, project).pk
    with runtime.db.write() as tx:
        return mint(tx, Key("", role, project, worker, name), project_pk)


def create_first(runtime: Runtime) -> NewKey | None:
    """An admin key, if nobody could get in without one."""
    if runtime.config.admin_key is not None:
        return None
    # The usual case writes nothing, so a service can start while the database is read-only.
    with runtime.db.autocommit() as tx:
        if keys.any_made(tx):
            return None
    with runtime.db.write() as tx:
        lock_named(tx, "first key")
        return None if keys.any_made(tx) else mint(tx, Key("", "admin", name="first key"), None)


def mint(tx: Transaction, wanted: Key, project_pk: int | None) -> NewKey:
    """Store a key like `wanted`, with a new id and secret."""
    kind = "link" if wanted.role == "link" else "key"
    key = wanted._replace(id=f"{kind}_{secrets.token_hex(8)}", created_at=now())
    secret = f"demur_{secrets.token_urlsafe(32)}"
    keys.insert(tx, key, digest_of(secret), project_pk)
    return NewKey(key, secret)


def page(runtime: Runtime, by: Key, after: str, limit: int) -> Page[Key]:
    with runtime.db.autocommit() as tx:
        return page_of(keys.page(tx, after, limit + 1, by.project), limit, lambda key: key.id)


def revoke(runtime: Runtime, by: Key, key_id: str) -> None:
    with runtime.db.write() as tx:
        key = keys.find(tx, key_id)
        if key is None:
            raise NotFound(f"There is no key with the id {quote(key_id)}.")
        if by.project not in (None, key.project):
            raise Forbidden(f"This key can only revoke keys of the project {quote(by.project)}.")
        end(tx, key_id)


def end(tx: Transaction, key_id: str) -> None:
    """Revoke a key, or a link with its visitors' keys, and free the tasks that they hold."""
    keys.revoke(tx, key_id)
    assignments.release_all(tx, keys.workers_of(tx, key_id))
