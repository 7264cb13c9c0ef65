"""Importing a large file as a job, which outlives the request and the process that took it."""

from dataclasses import asdict
from typing import IO, Any

from demur.core.errors import Conflict, DemurError, InvalidInput, NotFound, TooLarge
from demur.formats.messages import as_parameters, message_of
from demur.formats.options import ReadOptions
from demur.service.concurrency import wait_until
from demur.service.imports.importer import Imported, import_file
from demur.service.imports.spool import scratch_file
from demur.service.jobs.kind import JobKind
from demur.service.runtime import Runtime
from demur.store import imports, projects
from demur.store.engine.database import Transaction
from demur.store.imports import Import
from demur.store.projects import Project

# A file above this size is imported as a job. A round number.
LARGE_BYTES = 64 * 2**20
# Under the minute after which proxies commonly give up on a silent request.
WAIT_SECONDS = 45

# A subclass comes before its base.
_REFUSALS: dict[str, type[DemurError]] = {
    kind.__name__: kind for kind in (TooLarge, InvalidInput, Conflict)
}


def start(
    runtime: Runtime,
    project: Project,
    file: IO[bytes],
    name: str,
    options: ReadOptions,
    dry_run: bool,
) -> Import:
    """Queue the import and wait a while for it. A refusal within that time is raised."""
    request = {"name": name, "options": asdict(options), "dry_run": dry_run}
    with runtime.db.write() as tx:
        job = JOB.of(imports.insert(tx, project.pk, request, file))
        runtime.jobs.add(tx, job)
    runtime.jobs.dispatch(job)
    wait_until(lambda: get(runtime, project, job.subject).is_finished, WAIT_SECONDS)
    found = get(runtime, project, job.subject)
    if found.status == "failed":
        kind = _REFUSALS.get(found.outcome.get("kind", ""), DemurError)
        raise kind(found.outcome["error"], field=found.outcome.get("field"))
    return found


def get(runtime: Runtime, project: Project, import_pk: int) -> Import:
    with runtime.db.autocommit() as tx:
        found = imports.find(tx, import_pk)
    if found is None or found.project_pk != project.pk:
        raise NotFound(f"The project has no import {import_pk}. One is kept for a week.")
    return found


def _perform(runtime: Runtime, import_pk: int) -> None:
    with runtime.db.write() as tx:
        imports.start(tx, import_pk)
    with scratch_file() as file:
        # One snapshot, so that another attempt that ends meanwhile cannot cut the file short.
        with runtime.db.read() as tx:
            found = imports.find(tx, import_pk)
            if found is None or found.is_finished:
                return
            project = projects.get(tx, found.project_pk)
            file.writelines(imports.parts(tx, import_pk))
        try:
            _import(runtime, project, found, file)
        except (InvalidInput, Conflict) as error:
            refusal = {
                "error": as_parameters(message_of(error)),
                "field": error.field,
                "kind": next(name for name, kind in _REFUSALS.items() if isinstance(error, kind)),
            }
            with runtime.db.write() as tx:
                imports.finish(tx, import_pk, "failed", refusal)


def _give_up(runtime: Runtime, import_pk: int, reason: str) -> None:
    with runtime.db.write() as tx:
        imports.finish(tx, import_pk, "failed", {"error": reason})


JOB = JobKind("import_jobs", _perform, _give_up)


def _outcome(imported: Imported) -> dict[str, Any]:
    # Only the API starts such a job and reads its outcome.
    return asdict(imported.with_messages(as_parameters))


def _import(runtime: Runtime, project: Project, job: Import, file: IO[bytes]) -> None:
    def record(tx: Transaction, imported: Imported) -> None:
        # Rolls back an attempt that another has overtaken, which could undo later changes.
        if (now := imports.find(tx, job.pk)) is None or now.is_finished:
            raise Conflict("The import has ended already.")
        imports.finish(tx, job.pk, "done", _outcome(imported))

    given = job.request["options"].items()
    options: dict[str, Any] = {n: tuple(v) if isinstance(v, list) else v for n, v in given}
    dry_run = job.request["dry_run"]
    imported = import_file(
        runtime, project, file, job.request["name"], ReadOptions(**options), dry_run, record
    )
    if dry_run:
        with runtime.db.write() as tx:
            imports.finish(tx, job.pk, "done", _outcome(imported))
