"""Labelling links, each of which gives any visitor a key and a worker of their own."""

import secrets
from typing import NamedTuple

from demur.core.errors import Forbidden, NotFound, Unauthenticated, quote
from demur.service.auth.keys import NewKey, end, mint
from demur.service.paging import Page, page_of
from demur.service.runtime import Runtime
from demur.store.auth import keys, links
from demur.store.auth.keys import Key
from demur.store.auth.links import Link
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.base import now

PAGE_PATH = "/label"
# Round numbers, which bound the keys that a leaked link can make.
USUAL_VISITORS, MOST_VISITORS = 1_000, 100_000


class NewLink(NamedTuple):
    link: Link
    secret: str
    """Shown once, and never stored."""

    @property
    def path(self) -> str:
        """The link, less the service's address. A fragment is never sent, so no log holds it."""
        return f"{PAGE_PATH}#{self.secret}"


def create(runtime: Runtime, project: Project, name: str | None, max_visitors: int) -> NewLink:
    wanted = Key("", "link", project.id, name=name, max_visitors=max_visitors)
    with runtime.db.write() as tx:
        key, secret = mint(tx, wanted, project.pk)
    return NewLink(Link(key.id, name, key.created_at or now(), 0, max_visitors), secret)


def page(
    runtime: Runtime, project: Project, after: str, limit: int, revoked: bool | None = False
) -> Page[Link]:
    with runtime.db.autocommit() as tx:
        found = links.page(tx, project.pk, after, limit + 1, revoked)
    return page_of(found, limit, lambda link: link.id)


def revoke(runtime: Runtime, project: Project, link_id: str) -> None:
    """End the link, and its visitors' keys and leases. Their responses stay."""
    with runtime.db.write() as tx:
        revoke_in(tx, project, link_id)


def revoke_in(tx: Transaction, project: Project, link_id: str) -> None:
    link = keys.find(tx, link_id)
    if link is None or (link.role, link.project) != ("link", project.id):
        raise NotFound(f"The project has no link with the id {quote(link_id)}.")
    end(tx, link_id)


def admit_visitor(runtime: Runtime, link: Key) -> NewKey:
    """A `collect` key for a new worker, good only for the tasks that they are assigned."""
    worker = f"visitor-{secrets.token_hex(6)}"
    with runtime.db.write() as tx:
        project_pk = links.hold(tx, link.id)
        if project_pk is None:
            raise Unauthenticated("The link has just been revoked.")
        if links.is_full(tx, link.id):
            raise Forbidden(
                "The link has let in as many visitors as it may. Ask for a new one.",
                field="max_visitors",
            )
        return mint(tx, Key("", "collect", link.project, worker, link=link.id), project_pk)
