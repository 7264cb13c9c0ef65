"""Importing a file, into a project or as a new one. The page's script sends it twice: once for
the preview, which stores nothing, and once to keep it."""

import shlex
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import IO, NamedTuple

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams

from demur.api.read_parameters import READING, Parameters, options_among
from demur.api.uploads import received
from demur.core.errors import DemurError, InvalidInput, quote
from demur.formats.options import ReadOptions
from demur.service import projects
from demur.service.auth.access import require_untied
from demur.service.imports import importer
from demur.web.fields import Fields
from demur.web.pages.new_project import slug_of
from demur.web.routing import PROJECT, make_router
from demur.web.visits import Visit, Visiting

router = make_router("")

_OPTIONS = Parameters(READING)


class Dropped(NamedTuple):
    file: IO[bytes]
    name: str
    options: ReadOptions


@router.get("/import")
@router.get(f"{PROJECT}/import")
def import_page(visit: Visiting) -> Response:
    _check_may_import(visit)
    return visit.show("import.html")


@router.post("/import")
@router.post(f"{PROJECT}/import")
async def import_file(visit: Visiting, request: Request) -> Response:
    _check_may_import(visit)
    async with received(request) as upload:
        visit.form = Fields(QueryParams(list(upload.fields)))
        dropped = Dropped(upload.file, upload.name or "The file", _options(visit.form))
        return await run_in_threadpool(_step(visit), visit, dropped)


def _check_may_import(visit: Visit) -> None:
    visit.require_admin()
    if visit.opened is None:
        require_untied(visit.key)


def _step(visit: Visit) -> Callable[[Visit, Dropped], Response]:
    if visit.form.typed("step") == "store":
        return _store if visit.opened else _create
    return _rehearse if visit.opened else _preview


def _preview(visit: Visit, dropped: Dropped) -> Response:
    found = importer.preview(*dropped)
    name = PurePath(dropped.name).stem
    return visit.show("parts/import_preview.html", **vars(found), name=name)


def _rehearse(visit: Visit, dropped: Dropped) -> Response:
    report = importer.import_file(visit.runtime, visit.project, *dropped, dry_run=True)
    return visit.show("parts/import_preview.html", report=report)


def _store(visit: Visit, dropped: Dropped) -> Response:
    report = importer.import_file(visit.runtime, visit.project, *dropped)
    return visit.show("parts/import_done.html", report=report)


def _create(visit: Visit, dropped: Dropped) -> Response:
    name = visit.form.text("name", "The name", 200)
    project_id = visit.form.text("id", "The id") or slug_of(name)
    given = {"name": name or None, **importer.preview(*dropped).scheme.spec()}
    project = visit.opened = projects.create(visit.runtime, project_id, given)
    try:
        return _store(visit, dropped)
    except DemurError:
        visit.opened = None
        projects.delete(visit.runtime, project)
        raise


def _options(form: Fields) -> ReadOptions:
    pairs = [(name, form.typed(name).strip()) for name in ("task", "worker")]
    pairs += [("skip", word.strip()) for word in form.typed("skip").split(",")]
    given = [pair for pair in pairs if pair[1]]
    return options_among(_OPTIONS.parse([*given, *_flags(form.typed("flags"))]))


def _flags(text: str) -> Iterator[tuple[str, str]]:
    """The readers' messages say which flag to pass, so that is what the page takes."""
    try:
        words = shlex.split(text)
    except ValueError:
        raise InvalidInput("The options have a quote that is not closed.") from None
    while words:
        name, equals, value = words.pop(0).partition("=")
        if not name.startswith("--"):
            raise InvalidInput(f"{quote(name)} is not an option. Write one as in --skip unsure.")
        if not equals and words and not words[0].startswith("--"):
            value = words.pop(0)
        yield name, value
