"""The fit that labels each project's tasks now."""

from typing import NamedTuple, Self

import sqlalchemy as sa

from demur.core.fitting.fit import FIT_FORMAT
from demur.core.fitting.settings import FitSettings
from demur.store import projects
from demur.store.engine.bulk import lock_named, upsert
from demur.store.engine.database import Transaction
from demur.store.projects import Project, dump_settings, load_settings
from demur.store.tables.projects import projects as project_rows
from demur.store.tables.runs import fits


class FitVersion(NamedTuple):
    """Which run made a fit, and the project's counters at that time."""

    run_pk: int
    settings: FitSettings
    basis: int
    revision: int
    responses: int
    reviews: int
    review_revision: int

    @classmethod
    def of(cls, project: Project, run_pk: int) -> Self:
        return cls(run_pk, *(getattr(project, name) for name in cls._fields[1:]))


_RISING = ("basis", "revision", "review_revision")
_OF_PROJECT = (fits.c.project_pk == sa.bindparam("project"), fits.c.format == FIT_FORMAT)
_VERSION = sa.select(*(fits.c[name] for name in FitVersion._fields)).where(*_OF_PROJECT)
_STATE = sa.select(fits.c.state).where(*_OF_PROJECT)


def version(tx: Transaction, project_pk: int) -> FitVersion | None:
    row = tx.execute(_VERSION, {"project": project_pk}).first()
    return None if row is None else FitVersion(row[0], load_settings(row[1]), *row[2:])


def state(tx: Transaction, project_pk: int) -> bytes:
    """The fit that `version` found in the same snapshot."""
    packed: bytes = tx.execute(_STATE, {"project": project_pk}).scalar_one()
    return packed


def lock(tx: Transaction, project_pk: int) -> None:
    """Take turns at writing a project's runs, its fit, and what is worked out from that."""
    lock_named(tx, f"runs of {project_pk}")


def is_void(tx: Transaction, project: Project) -> bool:
    """Whether `void` has ruled out what was worked out from `project`. Hold the lock."""
    return project.basis < projects.get(tx, project.pk).voided_basis


def replace(tx: Transaction, project: Project, run_pk: int, packed: bytes) -> None:
    """Put in a fit of `project` as it is given, unless one of a later state is there."""
    if is_void(tx, project):
        return
    values = FitVersion.of(project, run_pk)._asdict()
    values |= {"settings": dump_settings(project.settings), "format": FIT_FORMAT, "state": packed}
    statement = upsert(tx, fits).values(project_pk=project.pk, **values)
    tx.execute(
        statement.on_conflict_do_update(
            index_elements=["project_pk"],
            set_={name: statement.excluded[name] for name in values},
            where=sa.and_(*(fits.c[name] <= values[name] for name in _RISING)),
        )
    )


def void(tx: Transaction, project_pk: int) -> None:
    """Drop a locked project's fit, and keep out any that is being made."""
    lock(tx, project_pk)
    tx.execute(fits.delete().where(fits.c.project_pk == project_pk))
    basis = project_rows.c.basis + 1
    raised = project_rows.update().values(basis=basis, voided_basis=basis)
    tx.execute(raised.where(project_rows.c.pk == project_pk))
