"""Defining projects."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar

from demur.core.collection.stopping_rule import CollectionSettings
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import Conflict, InvalidInput, listing, quote
from demur.core.fitting.settings import FitSettings, default_method
from demur.service.paging import Page, page_of
from demur.service.runtime import Runtime
from demur.store import fits, projects, tasks
from demur.store.checking import audits, parts, reviews
from demur.store.engine.database import Transaction
from demur.store.projects import Definition, Project

SLUG = r"[a-z0-9][a-z0-9_-]{0,63}"

Settings = TypeVar("Settings", FitSettings, CollectionSettings)


def is_slug(text: str) -> bool:
    return re.fullmatch(SLUG, text) is not None


def create(runtime: Runtime, project_id: str, given: Mapping[str, Any]) -> Project:
    """`given` holds `classes`, and any of the other fields of a project."""
    if not is_slug(project_id):
        raise InvalidInput(
            f"id: {quote(project_id)} is not a slug. Use up to 64 small letters, digits, - and _.",
            field="id",
        )
    scheme = parse_scheme(given)
    settings = FitSettings(default_method(scheme))
    defaults = Definition(None, scheme, settings, CollectionSettings(), method_is_chosen=False)
    with runtime.db.write() as tx:
        project = projects.insert(tx, project_id, _defined(defaults, scheme, given))
    if project is None:
        raise Conflict(f"The id {quote(project_id)} is taken. Choose another.", field="id")
    return project


def change(runtime: Runtime, project: Project, given: Mapping[str, Any]) -> Project:
    """Change the fields in `given`, and keep the rest."""
    with runtime.db.write(project.pk) as tx:
        project = projects.lock(tx, project.pk)
        scheme = project.scheme
        if "classes" in given or "microtasks" in given:
            scheme = _changed_scheme(project, given)
        same_meaning = scheme.differs_only_in_wording(project.scheme)
        if not same_meaning:
            _check_scheme_is_free(tx, project, scheme)
            parts.refresh(tx, project.pk, scheme)
            fits.void(tx, project.pk)
        definition = _defined(project, scheme, given)
        projects.redefine(tx, project.pk, definition)
        if definition.settings != project.settings:
            projects.add_to_counters(tx, project.pk, basis=1)
        return projects.get(tx, project.pk)


def page(runtime: Runtime, after: str, limit: int, only: str | None = None) -> Page[Project]:
    with runtime.db.autocommit() as tx:
        return page_of(projects.page(tx, after, limit + 1, only), limit, lambda found: found.id)


def delete(runtime: Runtime, project: Project) -> None:
    with runtime.db.write(project.pk) as tx:
        projects.delete(tx, projects.lock(tx, project.pk).pk)


def check_same_scheme(encoded_for: Project, locked: Project) -> None:
    """Refuse answers or gold that were read under a scheme that has since been replaced."""
    old, new = encoded_for.scheme, locked.scheme
    if old is not new and not old.differs_only_in_wording(new):
        raise Conflict("The project's scheme changed during this request. Send it again.")


def _changed_scheme(project: Project, given: Mapping[str, Any]) -> Scheme:
    old = project.scheme
    if "microtasks" not in given:
        fresh = parse_scheme(given)
        were_generated = old.spec() == parse_scheme({"classes": list(old.classes)}).spec()
        # If there are responses, the refusal must blame them and not the old microtasks.
        if fresh.classes != old.classes and (were_generated or project.responses):
            return fresh
    return parse_scheme({**old.spec(), **given})


def _defined(base: Definition, scheme: Scheme, given: Mapping[str, Any]) -> Definition:
    # A project from an earlier release has no record of a choice, so its method must show one.
    was_chosen = base.method_is_chosen or base.settings.method != default_method(base.scheme)
    method = base.settings.method if was_chosen else default_method(scheme)
    settings, name = _with(base.settings, {"method": method, **given}), given.get("name", base.name)
    return Definition(
        name, scheme, settings, _collection(base, given), was_chosen or "method" in given
    )


def _collection(base: Definition, given: Mapping[str, Any]) -> CollectionSettings:
    collection = _with(base.collection, given)
    least, most = collection.min_responses, collection.max_responses
    if least <= most:
        return collection
    # The bound that was not named gives way to the one that was.
    if "max_responses" not in given:
        return replace(collection, max_responses=least)
    if "min_responses" not in given:
        return replace(collection, min_responses=most)
    raise InvalidInput(
        f"min_responses is {least}, above max_responses, {most}. Lower it.", field="min_responses"
    )


def _with(settings: Settings, given: Mapping[str, Any]) -> Settings:
    return replace(settings, **{f.name: given[f.name] for f in fields(settings) if f.name in given})


def _check_scheme_is_free(tx: Transaction, project: Project, scheme: Scheme) -> None:
    if project.responses or audits.page(tx, project.pk, None, 1):
        held = "responses" if project.responses else "an audit"
        raise Conflict(
            f"The project has {held}, so only the questions of its microtasks can change. "
            "Make a new project for a new scheme.",
            field="microtasks" if scheme.classes == project.scheme.classes else "classes",
        )
    if lost := sorted(tasks.gold_classes(tx, project.pk) - set(scheme.classes)):
        raise Conflict(
            f"Gold tasks have classes that the new scheme lacks: {listing(lost)}. "
            "Change their gold first.",
            field="classes",
        )
    if lost := sorted(reviews.classes(tx, project.pk) - set(scheme.classes)):
        raise Conflict(
            f"Reviews have classes that the new scheme lacks: {listing(lost)}. "
            "Change or delete those reviews first.",
            field="classes",
        )
