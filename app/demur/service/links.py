"""Labelling links, each of which gives any visitor a key and a worker of their own."""

from __future__ import annotations

import secrets
from typing import NamedTuple

from demur.core.errors import NotFound, Unauthenticated, quote
from demur.service.keys import NewKey, mint
from demur.service.paging import Page, page_of
from demur.service.runtime import Runtime
from demur.store import keys, links
from demur.store.keys import Key
from demur.store.links import Link
from demur.store.projects import Project
from demur.store.tables.base import now

PAGE_PATH = "/label"


class NewLink(NamedTuple):
    link: Link
    secret: str
    """Shown once, and never stored."""

    @property
    def path(self) -> str:
        """The link, less the service's address. A fragment is never sent, so no log holds it."""
        return f"{PAGE_PATH}#{self.secret}"


def create(runtime: Runtime, project: Project, name: str | None = None) -> NewLink:
    with runtime.db.write() as tx:
        key, secret = mint(tx, Key("", "link", project.id, name=name), project.pk)
    return NewLink(Link(key.id, name, key.created_at or now(), visitors=0), secret)


def page(runtime: Runtime, project: Project, after: str, limit: int) -> Page[Link]:
    with runtime.db.glance() as tx:
        return page_of(links.page(tx, project.pk, after, limit + 1), limit, lambda link: link.id)


def revoke(runtime: Runtime, project: Project, link_id: str) -> None:
    """End the link and its visitors' keys. Their responses stay."""
    with runtime.db.write() as tx:
        link = keys.find(tx, link_id)
        if link is None or (link.role, link.project) != ("link", project.id):
            raise NotFound(f"The project has no link with the id {quote(link_id)}.")
        keys.revoke(tx, link_id)


def admit_visitor(runtime: Runtime, link: Key) -> NewKey:
    """A `collect` key for a new worker, good only for the tasks that they are assigned."""
    worker = f"visitor-{secrets.token_hex(6)}"
    with runtime.db.write() as tx:
        project_pk = links.hold(tx, link.id)
        if project_pk is None:
            raise Unauthenticated("The link has just been revoked.")
        return mint(tx, Key("", "collect", link.project, worker, link=link.id), project_pk)
