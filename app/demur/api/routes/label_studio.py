"""Label Studio: its webhook, a labelling config, and labels as predictions."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO, Annotated, Any

from fastapi import Body, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from demur.api.access import Caller, CollectingProject, ReadableProject, Service
from demur.api.fields import Share, TextId
from demur.api.read_parameters import READ_OPTIONS, QueryParser, errors_in_query_terms, read_options
from demur.api.routes.tasks import Counts
from demur.api.routing import make_router
from demur.core.errors import InvalidInput
from demur.formats.options import ReadOptions
from demur.formats.platforms.label_studio.config import Predictor, Show, labelling_config
from demur.service import label_studio
from demur.service.imports.spool import scratch_file
from demur.service.labels.rows import LabelFilter

router = make_router("label-studio")

_OPTIONS = ("task", "worker", "microtask", "skip", "answer", "trim_task", "worker_from_file")
_PARAMETERS = QueryParser(
    {name: READ_OPTIONS[name] for name in _OPTIONS}
    | {"name": {"type": "string", "description": "The name that `worker_from_file` takes."}}
)
_EXAMPLE = {
    "action": "ANNOTATION_CREATED",
    "annotation": {
        "id": 71,
        "task": 5,
        "completed_by": 3,
        "result": [{"from_name": "voiced", "type": "choices", "value": {"choices": ["yes"]}}],
    },
}

WithClass = Annotated[bool, Query(description="Add a control, `demur_class`, for the class.")]


class Received(Counts):
    deleted: int
    ignored: int = Field(description="Other events, empty annotations and copied predictions.")


@router.post("/webhooks/label-studio", openapi_extra={"parameters": _PARAMETERS.documented()})
def receive_label_studio_event(
    project: CollectingProject,
    key: Caller,
    body: Annotated[dict[str, Any], Body(examples=[_EXAMPLE])],
    request: Request,
    service: Service,
) -> Received:
    """Take created, updated, deleted and skipped annotations, in any order and any number of times.

    The parameters are those of an import. With the same ones, a later import adds no duplicates.
    """
    given = _PARAMETERS.parse(request.query_params.multi_items())
    if given.get("worker_from_file") and "name" not in given:
        raise InvalidInput("worker_from_file needs the worker's name. Add name=.", field="name")
    with errors_in_query_terms():
        options, name = read_options(given), given.get("name", "The event")
        received = label_studio.receive(service, project, key, body, options, name)
    return Received(**received._asdict())


@router.get(
    "/label-studio/config",
    response_class=Response,
    responses={200: {"content": {"application/xml": {}}}},
)
def read_label_studio_config(
    project: ReadableProject,
    show: Annotated[Show, Query(description="What kind of thing a task is.")] = "text",
    data_key: Annotated[
        str | None,
        Query(
            pattern=r"^[A-Za-z0-9_]{1,64}$",
            description="Its key in the task's data: `show`, unless given.",
        ),
    ] = None,
    with_class: WithClass = False,
) -> Response:
    """A labelling config that asks each microtask, with a "Can't tell" choice."""
    config = labelling_config(project.scheme, show, data_key or show, with_class)
    return Response(config, media_type="application/xml")


@router.get("/label-studio/predictions", response_model=list[dict[str, Any]])
def list_label_studio_predictions(
    project: ReadableProject,
    service: Service,
    min_confidence: Share | None = None,
    with_class: WithClass = False,
    as_tasks: Annotated[bool, Query(description="Give new tasks that carry them.")] = False,
    to_name: Annotated[TextId | None, Query(description="Your own config's `toName`.")] = None,
    microtask: Annotated[
        list[TextId] | None, Query(description="`NAME=ID`: your config's name for a microtask.")
    ] = None,
    answer: Annotated[
        list[TextId] | None, Query(description="`WORD=ANSWER`: your config's word for an answer.")
    ] = None,
) -> Response:
    """Every label, as the list that Label Studio's `import/predictions` takes."""
    options = ReadOptions(microtask=tuple(microtask or ()), answer=tuple(answer or ()))
    predictor = Predictor.of(project.scheme, options, to_name, with_class)
    wanted = LabelFilter(min_confidence=min_confidence)
    found = label_studio.predictions(service, project, predictor, wanted, as_tasks)
    # Written out first, so that a task which cannot be sent is an error and not a broken list.
    with ExitStack() as stack:
        file = stack.enter_context(scratch_file())
        file.writelines(_as_list(found))
        return StreamingResponse(_blocks(file, stack.pop_all()), media_type="application/json")


def _as_list(items: Iterable[object]) -> Iterator[bytes]:
    yield b"["
    for position, item in enumerate(items):
        yield (b",\n" if position else b"") + json.dumps(item).encode()
    yield b"]\n"


def _blocks(file: IO[bytes], cleanup: ExitStack) -> Iterator[bytes]:
    with cleanup:
        file.seek(0)
        yield from iter(partial(file.read, 2**20), b"")
