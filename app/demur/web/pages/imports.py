"""Importing a file, into a project or as a new one.

The page's script uploads it twice: for the preview, which stores nothing, and then to store it.
"""

from functools import partial
from pathlib import PurePath
from typing import IO, NamedTuple

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams

from demur.api.fields import MAX_NAME_LENGTH
from demur.api.uploads import receive_upload
from demur.core.errors import DemurError, InvalidInput, TooLarge
from demur.formats.messages import message_of
from demur.formats.options import ReadOptions
from demur.formats.readings import Unclear
from demur.formats.readings.inspection import ROLES
from demur.service import projects
from demur.service.auth.access import ADMIN, require_untied
from demur.service.imports import importer
from demur.web.fields import Fields
from demur.web.import_options import SWITCHES, fields_json, offered, options_in_form, suggested
from demur.web.import_roles import MOST_COLUMNS, Roles, menu_for
from demur.web.pages.new_project import slug_of
from demur.web.routing import PROJECT, make_router
from demur.web.visits import CurrentVisit, Visit

router = make_router("")

_COLUMN_MENUS = {"roles": ROLES, "menu_for": menu_for, "most_columns": MOST_COLUMNS}


class _Source(NamedTuple):
    file: IO[bytes]
    name: str
    options: ReadOptions


@router.get("/import")
@router.get(f"{PROJECT}/import")
def import_page(visit: CurrentVisit) -> Response:
    _check_may_import(visit)
    return visit.render("import.html", switches=SWITCHES)


@router.post("/import")
@router.post(f"{PROJECT}/import")
async def import_file(visit: CurrentVisit, request: Request) -> Response:
    _check_may_import(visit)
    async with receive_upload(request) as upload:
        visit.form = Fields(QueryParams(list(upload.fields)))
        source = _Source(upload.file, upload.name or "The file", options_in_form(visit.form))
        if visit.form.raw("step") != "store":
            return await run_in_threadpool(_preview, visit, source)
        return await run_in_threadpool(_store if visit.url_project else _create, visit, source)


def _check_may_import(visit: Visit) -> None:
    visit.require(ADMIN)
    if visit.url_project is None:
        require_untied(visit.key)


def _preview(visit: Visit, source: _Source) -> Response:
    """The preview, or why there is none. Either brings the fields that gave it."""
    project, roles, (file, name, options) = visit.url_project, Roles.in_form(visit.form), source
    found, stop = None, None
    try:
        options = roles.applied_to(options) if roles else options
        if project:
            found = importer.preview_into(visit.runtime, project, file, name, options)
        else:
            found = importer.preview(file, name, options)
        columns = found.columns
    except TooLarge:
        raise
    except InvalidInput as error:
        stop, scheme = error, project.scheme if project else None
        columns = importer.columns(file, name, options, scheme)
        columns = roles.shown_in(columns) if roles and columns else columns
    return visit.render(
        "parts/import_preview.html",
        stop,
        found=found,
        problem=stop.problem if isinstance(stop, Unclear) else stop and message_of(stop),
        offers=list(map(offered, stop.offers if isinstance(stop, Unclear) else ())),
        suggested=partial(suggested, options=options),
        columns=columns,
        fields=fields_json(options),
        name=PurePath(name).stem,
        **_COLUMN_MENUS,
    )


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
