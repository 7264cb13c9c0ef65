"""Uploading gold and reviews as files."""

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from demur.api.uploads import Upload
from demur.core.errors import DemurError
from demur.formats.options import ReadOptions
from demur.service.auth.access import ADMIN, REVIEWERS
from demur.service.imports import known_classes
from demur.web.routing import make_router, signed_upload
from demur.web.visits import CurrentVisit, Visit

router = make_router(may_get=REVIEWERS, may_post=REVIEWERS, takes_files=True)


@router.get("/upload")
def upload_page(visit: CurrentVisit) -> Response:
    return visit.render("upload.html", stored=None)


@router.post("/upload")
async def upload_file(visit: CurrentVisit, request: Request) -> Response:
    try:
        async with signed_upload(visit, request, known_classes.MOST_BYTES) as upload:
            return await run_in_threadpool(_store, visit, upload)
    except DemurError as error:
        return visit.render("upload.html", error, stored=None)


def _store(visit: Visit, upload: Upload) -> Response:
    source = upload.file, upload.name or "The file", ReadOptions()
    kind = visit.form.choice("kind", "The kind of file", ("reviews", "gold"))
    if kind == "gold":
        visit.require(ADMIN)
        stored = known_classes.import_gold(visit.runtime, visit.project, *source)
    else:
        stored = known_classes.import_reviews(visit.runtime, visit.project, visit.key, *source)
    return visit.render("upload.html", stored=stored)
