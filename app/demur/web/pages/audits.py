"""Audits: choosing a size, starting one, and what each one found."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from fastapi import Response

from demur.api.fields import is_row_number
from demur.api.lists import download, html_download
from demur.api.routes.audits import AuditId
from demur.core import limits
from demur.core.checking.audit import expected_interval
from demur.core.checking.certificate import Threshold, certify
from demur.core.errors import DemurError, InvalidInput
from demur.service import exports
from demur.service.auth.access import VIEWERS
from demur.service.checking import audits
from demur.service.checking.audits import Precision
from demur.service.paging import bad_cursor
from demur.service.reports import audit_page, progress
from demur.service.reports.progress import target_of
from demur.service.task_index import queries as task_index
from demur.web.fields import Fields
from demur.web.rendering import with_page_headers
from demur.web.routing import make_router
from demur.web.verdict import judge_audit
from demur.web.visits import CurrentVisit, Visit, redirect

router = make_router(may_get=VIEWERS)

# Round numbers: the sizes on offer, and how much fits on a page.
_SIZES = (50, 100, 200, 400, 800)
_AUDITS_SHOWN = 20
_CLASSES_SHOWN = 50


class Offer(NamedTuple):
    """What one size buys. The counts are of mistakes that it may find, or None if it cannot do."""

    precision: Precision
    to_meet_target: int | None
    to_certify_all: int | None


@router.get("/audits")
def audits_page(visit: CurrentVisit) -> Response:
    try:
        return _render(visit, visit.query)
    except InvalidInput as error:
        return _render(visit, Fields(), error)


@router.post("/audits")
def start_audit(visit: CurrentVisit) -> Response:
    try:
        if (size := _size(visit.form)) is None:
            raise InvalidInput("Give the audit’s size: how many tasks to draw.")
        audit = audits.start(visit.runtime, visit.project, size)
    except DemurError as error:
        return _render(visit, Fields(), error)
    return redirect(visit.url(f"/audits/{audit.id}", max_error=visit.query.raw("max_error")))


@router.get("/audits/{id}")
def result_page(visit: CurrentVisit, audit: AuditId) -> Response:
    runtime, project, error = visit.runtime, visit.project, None
    try:
        found = audits.get(runtime, project, audit, _max_error(visit.query))
    except InvalidInput as bad:
        found, error = audits.get(runtime, project, audit), bad
    if found.result.class_shares is None:
        return visit.render("audit_open.html", error, audit=found)
    shares = sorted(found.result.class_shares.items(), key=lambda pair: -(pair[1].estimate or 0))
    now = progress.current(runtime, project)
    superseded = "Many labels have changed since, so it is out of date." if now.out_of_date else ""
    if now.done_audit and now.done_audit.id != audit:
        superseded = f"The project’s verdict rests on a newer one, audit {now.done_audit.id}."
    return visit.render(
        "audit.html",
        error,
        audit=found,
        verdict=judge_audit(found, now.target, is_current=not superseded),
        superseded=superseded,
        target=now.target,
        shares=shares[:_CLASSES_SHOWN],
    )


@router.get("/audits/{id}/sheet")
def download_sheet(visit: CurrentVisit, audit: AuditId) -> Response:
    """The audit's tasks, to fill in and upload as reviews."""
    drawn = audits.get(visit.runtime, visit.project, audit).tasks
    rows = [{"task": task, "label": None, "note": None} for task in drawn]
    name, columns = f"{visit.project.id}-audit-{audit}-sheet", dict.fromkeys(rows[0], str)
    return with_page_headers(download(name, "csv", columns, iter([rows])))


@router.get("/audits/{id}/labels")
def download_labels(visit: CurrentVisit, audit: AuditId) -> Response:
    found = exports.of_audit(visit.runtime, visit.project, audit, _max_error(visit.query), "csv")
    return with_page_headers(download(f"{visit.project.id}-audit-{audit}-labels", "csv", *found))


@router.get("/audits/{id}/report")
def download_report(visit: CurrentVisit, audit: AuditId) -> Response:
    report = audit_page.html(visit.runtime, visit.project, audit, _max_error(visit.query))
    return with_page_headers(html_download(f"{visit.project.id}-audit-{audit}", report))


def _render(visit: Visit, asked: Fields, error: DemurError | None = None) -> Response:
    runtime, project, max_error = visit.runtime, visit.project, _max_error(asked)
    if (after := asked.raw("after")) and not is_row_number(after):
        raise bad_cursor()
    still_open, offers = audits.latest(runtime, project, is_open=True), []
    if still_open is None and not visit.only_reviews:
        labelled = task_index.progress(runtime, project).labelled
        sizes = {min(size, labelled) for size in _SIZES} | {_size(asked) or 0}
        precisions = (audits.precision(runtime, project, n, max_error) for n in sorted(sizes - {0}))
        offers = [_offer(precision, target_of(project)) for precision in precisions]
    return visit.render(
        "audits.html",
        error,
        audits=audits.page(runtime, project, int(after) if after else None, _AUDITS_SHOWN),
        still_open=still_open,
        offers=offers,
        target=target_of(project),
        max_error=max_error,
    )


def _offer(precision: Precision, target: float) -> Offer:
    size, labels = precision.size, precision.drawn_from

    def meets_target(mistakes: int) -> bool:
        return expected_interval(size, labels, 1 - mistakes / size)[0] >= target

    def certifies_all(mistakes: int) -> bool:
        sample = np.ones(size), np.arange(size) < mistakes
        return certify([Threshold(0.0, labels)], *sample, precision.max_error) is not None

    return Offer(precision, _most(meets_target, size), _most(certifies_all, size))


def _most(passes: Callable[[int], bool], size: int) -> int | None:
    first_to_fail = bisect_left(range(size + 1), True, key=lambda mistakes: not passes(mistakes))
    return first_to_fail - 1 if first_to_fail else None


def _size(fields: Fields) -> int | None:
    return fields.integer("size", "The size", 1, limits.AUDIT)


def _max_error(fields: Fields) -> float:
    given = fields.number("max_error", "max_error", 0, 1)
    max_error = limits.DEFAULT_MAX_ERROR if given is None else given
    limits.check_max_error(max_error)
    return max_error
