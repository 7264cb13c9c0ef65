"""The fit that labels each project's tasks now."""

from typing import NamedTuple

import sqlalchemy as sa

from demur.core.fitting.fit import FIT_FORMAT
from demur.core.fitting.settings import FitSettings
from demur.store.engine.bulk import upsert
from demur.store.engine.database import Transaction
from demur.store.projects import Project, dump_settings, load_settings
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


def replace(tx: Transaction, project: Project, run_pk: int, packed: bytes) -> None:
    """Put in a fit of `project` as it is given, unless one of a later state is there."""
    values = {
        "run_pk": run_pk,
        "settings": dump_settings(project.settings),
        "basis": project.basis,
        "revision": project.revision,
        "responses": project.responses,
        "reviews": project.reviews,
        "review_revision": project.review_revision,
        "format": FIT_FORMAT,
        "state": packed,
    }
    statement = upsert(tx, fits).values(project_pk=project.pk, **values)
    tx.execute(
        statement.on_conflict_do_update(
            index_elements=["project_pk"],
            set_={name: statement.excluded[name] for name in values},
            where=sa.and_(*(fits.c[name] <= values[name] for name in _RISING)),
        )
    )


def drop(tx: Transaction, project_pk: int) -> None:
    tx.execute(fits.delete().where(fits.c.project_pk == project_pk))
