"""Importing a file, into a project or as a new one.

The page's script uploads it twice: for the preview, which stores nothing, and then to store it.
"""

import shlex
from collections.abc import Iterator
from pathlib import PurePath
from typing import IO, NamedTuple

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams

from demur.api.fields import MAX_NAME_LENGTH
from demur.api.read_parameters import READ_OPTIONS, QueryParser, read_options
from demur.api.uploads import receive_upload
from demur.core.errors import DemurError, InvalidInput, quote
from demur.formats.options import ReadOptions
from demur.service import projects
from demur.service.auth.access import ADMIN, require_untied
from demur.service.imports import importer
from demur.web.fields import Fields
from demur.web.pages.new_project import slug_of
from demur.web.routing import PROJECT, make_router
from demur.web.visits import CurrentVisit, Visit

router = make_router("")

_OPTIONS = QueryParser(READ_OPTIONS)


class _Source(NamedTuple):
    file: IO[bytes]
    name: str
    options: ReadOptions


@router.get("/import")
@router.get(f"{PROJECT}/import")
def import_page(visit: CurrentVisit) -> Response:
    _check_may_import(visit)
    return visit.render("import.html")


@router.post("/import")
@router.post(f"{PROJECT}/import")
async def import_file(visit: CurrentVisit, request: Request) -> Response:
    _check_may_import(visit)
    async with receive_upload(request) as upload:
        visit.form = Fields(QueryParams(list(upload.fields)))
        source = _Source(upload.file, upload.name or "The file", _options(visit.form))
        if visit.form.raw("step") != "store":
            return await run_in_threadpool(_preview, visit, source)
        return await run_in_threadpool(_store if visit.url_project else _create, visit, source)


def _check_may_import(visit: Visit) -> None:
    visit.require(ADMIN)
    if visit.url_project is None:
        require_untied(visit.key)


def _preview(visit: Visit, source: _Source) -> Response:
    if visit.url_project:
        report = importer.import_file(visit.runtime, visit.project, *source, dry_run=True)
        return visit.render("parts/import_preview.html", report=report)
    found, name = importer.preview(*source), PurePath(source.name).stem
    return visit.render("parts/import_preview.html", **vars(found), name=name)


def _store(visit: Visit, source: _Source) -> Response:
    report = importer.import_file(visit.runtime, visit.project, *source)
    return visit.render("parts/import_done.html", report=report)


def _create(visit: Visit, source: _Source) -> Response:
    """Make a project from the file, and delete it again if the import fails."""
    name = visit.form.text("name", "The name", MAX_NAME_LENGTH)
    project_id = visit.form.text("id", "The id") or slug_of(name)
    given = {"name": name or None, **importer.preview(*source).scheme.spec()}
    project = visit.url_project = projects.create(visit.runtime, project_id, given)
    try:
        return _store(visit, source)
    except DemurError:
        visit.url_project = None
        projects.delete(visit.runtime, project)
        raise


def _options(form: Fields) -> ReadOptions:
    pairs = [(name, form.raw(name).strip()) for name in ("task", "worker")]
    pairs += [("skip", word.strip()) for word in form.raw("skip").split(",")]
    given = [pair for pair in pairs if pair[1]]
    return read_options(_OPTIONS.parse([*given, *_flags(form.raw("flags"))]))


def _flags(text: str) -> Iterator[tuple[str, str]]:
    """Parse command-line flags. The page takes those, since the readers' errors suggest them."""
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
