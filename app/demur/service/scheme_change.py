"""Giving a project a new scheme, and bringing what it has stored along."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from demur.core import limits
from demur.core.data import scheme_change as change
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import Conflict, InvalidInput, listing, quote
from demur.store import fits, tasks
from demur.store.checking import audits, parts, reviews
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.scheme_change import audit_classes, rows

FIELDS = frozenset({"classes", "microtasks", "rename"})


def apply(tx: Transaction, project: Project, given: Mapping[str, Any]) -> Scheme:
    """Rewrite a locked project for the scheme that `given` asks for. The caller stores that."""
    names = change.new_names(project.scheme, given.get("rename", {}))
    renames = any(old != new for old, new in names.items())
    in_use = bool(project.responses or audits.page(tx, project.pk, None, 1))
    old = change.renamed(project.scheme, names)
    new = _requested(old, given, in_use)
    if not renames and new.differs_only_in_wording(old):
        return new

    recoding = change.compare(old, new) if in_use else None
    _check_names(tx, project, names, new)
    # Its file was written for the old scheme, and would be read under the new one.
    if (in_use or renames) and (import_pk := rows.unfinished_import(tx, project.pk)):
        raise Conflict(f"Import {import_pk} has not ended. Change the scheme once it has.")
    if project.predictions:
        _check_predictions(project, old, new)

    parts.refresh(tx, project.pk, new)
    if recoding and not recoding.changes_nothing:
        rows.recode_responses(tx, project, recoding)
    if old.classes and (in_use or project.predictions):
        positions = np.array([new.class_positions[name] for name in old.classes])
        audit_classes.move(tx, project.pk, names, positions, len(new.classes))
        if new.classes[: len(old.classes)] != old.classes:
            rows.move_predictions(tx, project, positions, len(new.classes))
    rows.rename_classes(tx, project.pk, names)
    fits.void(tx, project.pk)
    rows.mark_changed(tx, project.pk)
    return new


def _requested(old: Scheme, given: Mapping[str, Any], in_use: bool) -> Scheme:
    if "microtasks" in given or "classes" not in given:
        return parse_scheme({**old.spec(), **given})
    if old.per_microtask and given["classes"] == []:
        return old
    generated = parse_scheme(given)
    classes = generated.classes
    if in_use:
        change.check_keeps_classes(old, generated)
    if classes == old.classes:
        return old
    if old.classes and (bits := _with_bits(old, generated, in_use)):
        return bits
    spec: dict[str, Any] = old.spec() | {"classes": classes}
    if options := _listed_options(old, classes):
        spec["microtasks"][0]["options"] = options
    elif in_use and (added := [name for name in classes if name not in old.class_positions]):
        raise _needs_microtasks(f"The microtasks do not say how to answer for {listing(added)}")
    return parse_scheme(spec)


def _with_bits(old: Scheme, generated: Scheme, in_use: bool) -> Scheme | None:
    """If the old microtasks were generated, those for the new classes."""
    plain = parse_scheme({"classes": old.classes})
    if not in_use:
        return generated if old == plain else None
    if not old.differs_only_in_wording(plain):
        return None
    try:
        change.compare(old, generated)
    except Conflict:
        bits = listing(list(old.parts))
        raise _needs_microtasks(
            f"Yes/no microtasks made for these classes would change the meaning of {bits}"
        ) from None
    wording = {microtask.id: microtask.question for microtask in old.microtasks}
    worded = (replace(m, question=wording.get(m.id)) for m in generated.microtasks)
    return Scheme(generated.classes, tuple(worded))


def _listed_options(old: Scheme, classes: tuple[str, ...]) -> tuple[str, ...] | None:
    """If the one question lists the classes, its options for the new ones."""
    question, *others = old.microtasks
    if others or not change.is_direct(old, question) or set(classes) == set(old.classes):
        return None
    if question.options == old.classes:
        return classes
    if question.ordered:
        # The order of the classes does not say where a new grade goes.
        return None
    kept = [option for option in question.options if option in classes]
    return (*kept, *(name for name in classes if name not in old.class_positions))


def _needs_microtasks(cause: str) -> Conflict:
    return Conflict(
        f'{cause}. Send "microtasks" too: the project\'s own, with each new class under an answer, '
        "and any more that it takes to tell the classes apart.",
        field="classes",
    )


def _check_names(tx: Transaction, project: Project, names: Mapping[str, str], new: Scheme) -> None:
    for before, after in names.items():
        if before != after and after not in new.class_positions:
            raise InvalidInput(
                f"classes lacks {quote(after)}, the new name of {quote(before)}. "
                "Use the new names in classes and microtasks.",
                field="classes",
            )
    if not (gone := {name for name in names if names[name] not in new.class_positions}):
        return
    if lost := sorted(tasks.gold_classes(tx, project.pk) & gone):
        raise Conflict(
            f"Gold tasks have classes that the new scheme lacks: {listing(lost)}. "
            "Change their gold first.",
            field="classes",
        )
    if lost := sorted(reviews.classes(tx, project.pk) & gone):
        raise Conflict(
            f"Reviews have classes that the new scheme lacks: {listing(lost)}. "
            "Change or delete those reviews first.",
            field="classes",
        )


def _check_predictions(project: Project, old: Scheme, new: Scheme) -> None:
    if lost := [name for name in old.classes if name not in new.class_positions]:
        raise Conflict(
            f"Predictions were made for classes that the new scheme lacks: {listing(lost)}. "
            "Delete the predictions first.",
            field="classes",
        )
    limits.check_chances(project.predictions, len(new.classes))
