"""Labels: the list, its download, and each task's page."""

from collections.abc import Sequence

from fastapi import Response

from demur.api.lists import download
from demur.core import limits
from demur.core.data.answers import Answer
from demur.core.data.scheme import NOT_ASKED, SKIP, YES, Scheme
from demur.core.errors import DemurError, InvalidInput
from demur.core.fitting.labels import STATUSES
from demur.formats.output.writing import OutputFormat
from demur.service import exports, predictions, tasks
from demur.service.auth.access import READERS, VIEWERS
from demur.service.checking import reviews
from demur.service.labels import task_view
from demur.service.labels.queries import LabelQuery
from demur.service.labels.rows import LabelFilter
from demur.service.task_index import queries as task_index
from demur.store.tasks import Task
from demur.web import known_parts
from demur.web.fields import Fields
from demur.web.rendering import with_page_headers
from demur.web.routing import make_router
from demur.web.task_data import parts_of
from demur.web.visits import CurrentVisit, Visit, redirect

router = make_router(may_get=VIEWERS)

_FORMATS: tuple[OutputFormat, ...] = ("csv", "jsonl")
# How much fits on a page, by eye.
_ROWS = 25


@router.get("/labels")
def labels_page(visit: CurrentVisit) -> Response:
    query = visit.query
    wanted, search = _filter(query), query.text("q", "The search")
    after = query.decoded("after", "after") or ""
    found = task_index.page(visit.runtime, visit.project, wanted, search, after, _ROWS)
    filtered = bool(search) or wanted != LabelFilter()
    # Without classes there are too many labels to list, so the filter offers those on the page.
    same = sorted(filter(None, {wanted.label, *(label["label"] for label in found.items)}))
    return visit.render("labels.html", labels=found, wanted=wanted, filtered=filtered, same=same)


@router.get("/download")
def download_labels(visit: CurrentVisit) -> Response:
    """Every label that the filters match. The API's own download takes no sign-in cookie."""
    format = visit.query.choice("format", "The format", _FORMATS) or "csv"
    search = visit.query.text("q", "The search")
    query = LabelQuery(visit.project, _filter(visit.query))
    columns, parts = exports.of_labels(visit.runtime, query, format)
    found = ([row for row in part if task_index.is_found(search, row)] for part in parts)
    return with_page_headers(download(f"{visit.project.id}-labels", format, columns, found))


@router.get("/task")
def task_page(visit: CurrentVisit) -> Response:
    """The id is in the query, since a path cannot carry one such as `..`."""
    return _render_task(visit)


@router.post("/task")
def set_gold(visit: CurrentVisit) -> Response:
    runtime, project, scheme = visit.runtime, visit.project, visit.project.scheme
    task = tasks.get(runtime, project, visit.query.id("id", "The task’s id"))
    gold, by_part = visit.form.decoded("gold", "The class"), None
    if gold is not None and not scheme.per_microtask:
        scheme.class_position(gold, "The class")
    try:
        if visit.form.raw("do") == "set":
            by_part = _with_lone_boxes(scheme, task, known_parts.read_known(scheme, visit.form))
        change = tasks.gold_change(scheme, task.id, gold, by_part)
    except InvalidInput as error:
        return _render_task(visit, error)
    tasks.put(runtime, project, [change])
    done = "gold" if change["gold"] else "partly-gold" if by_part else "not-gold"
    return redirect(visit.here(done=done))


def _with_lone_boxes(scheme: Scheme, task: Task, given: dict[str, Answer]) -> dict[str, Answer]:
    """The form cannot show that only some of a microtask's boxes are known, so those are kept."""
    before = tasks.gold_parts(scheme, task) or {}
    lone = [m.id for m in scheme.microtasks if m.box and m.box[0] not in given]
    return given | {id: before[id] for id in lone if id in before}


def _render_task(visit: Visit, error: DemurError | None = None) -> Response:
    runtime, project, scheme = visit.runtime, visit.project, visit.project.scheme
    id = visit.query.id("id", "The task’s id")
    task, review = task_view.get(runtime, project, id), reviews.find(runtime, project, id)
    gold = tasks.gold_parts(scheme, tasks.get(runtime, project, id))
    predicted: Sequence[predictions.Prediction] = ()
    if project.predictions and visit.key.role in READERS:
        predicted = predictions.page(runtime, project, id, None, "", limits.MODELS).items
    groups = known_parts.groups_of(scheme)
    chosen = known_parts.chosen_for(gold) if gold else known_parts.chosen_by(task.label)
    unknown = {group.name: [known_parts.UNKNOWN] for group in groups}
    return visit.render(
        "task.html",
        error,
        task=task,
        review=review and reviews.fields_of(scheme, review),
        parts=parts_of(task.data),
        codes={"skip": SKIP, "not_asked": NOT_ASKED, "yes": YES},
        predictions=predicted,
        has_gold=bool(gold) or task.label["status"] == "gold",
        groups=groups,
        chosen=known_parts.chosen_in(visit.form) if error else unknown | chosen,
    )


def _filter(query: Fields) -> LabelFilter:
    return LabelFilter(
        status=query.choice("status", "The status", STATUSES),
        label=query.decoded("label", "The label"),
        min_confidence=query.share("least", "The least confidence"),
        max_confidence=query.share("most", "The most confidence"),
    )
