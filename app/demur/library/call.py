"""`demur.aggregate`, and the reading of its arguments."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from os import PathLike
from typing import Any

from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import DecisionRule, FitSettings, MuSource, Scope
from demur.formats.answers.gold import GoldRow, contents_of, scheme_in_file
from demur.formats.column import cell_text
from demur.formats.files.frames import read_object
from demur.formats.files.records import Records
from demur.formats.files.source import Source
from demur.formats.files.table import Table
from demur.formats.messages import as_keywords, message_of, options_in
from demur.formats.options import NONE, ReadOptions
from demur.formats.readings import Unclear, load_files, load_object
from demur.library.known import rows_in, with_gold, with_verdicts
from demur.library.predicted import with_predictions
from demur.library.result import Result
from demur.library.run import label, usual_method

_COLUMN_LISTS = ("task", "worker", "counts", "one_hot")


def aggregate(
    table: Any,
    scheme: Mapping[str, Any] | str | PathLike[str] | None = None,
    method: Method | None = None,
    gold: Any = None,
    *,
    reviews: Any = None,
    audit: Any = None,
    predictions: Any = None,
    max_error: float = limits.DEFAULT_MAX_ERROR,
    scope: Scope = "project",
    decision: DecisionRule = "bitwise",
    mu_from: MuSource = "auto",
    guard: bool = True,
    **options: Any,
) -> Result:
    """Label the tasks in a table of crowd answers.

    table: a pandas, polars or Arrow table; rows as dicts; tuples such as `(task, worker, label)`;
        a dict of columns; a file's or folder's path; or a list of paths, read as one crowd.
    scheme: `{"classes": [...], "microtasks": [...]}`, or the path of that as JSON. Left out, it
        is worked out from the answers.
    method: `adaptive`, `oblivious`, `expurgation`, `majority` or `bayes`. The default is
        `adaptive` for two or more yes/no microtasks that each apply to every class, and `bayes`
        otherwise, or with `predictions`.
    gold: known classes, as `{task: class}`, a Series by task, a table of `task` and `label`, or
        its path. These tasks keep their class, and inform the fit. Without classes, give a column
        for each microtask, or `{task: {microtask: answer}}`.
    reviews: experts' verdicts, in any form that `gold` takes. An empty label or None is "cannot
        tell". They settle their tasks' labels, and under `bayes` improve the others.
    audit: verdicts, in the same forms, on tasks that were drawn uniformly at random, as by
        `Result.draw_audit`. They count as reviews, and `Result.audit` says what they prove.
    predictions: a model's chances, as a table of `task` and a column for each class, or its path.
        It may have `label` in place of the chances, and `model` to tell several apart.
    max_error: the share of wrong labels that the audit may certify.
    scope: whether the paper's methods estimate the crowd once for the whole `project`, or for
        each `task` from its own responses.
    decision: how the voting methods turn votes into a class. With `bitwise`, each answer counts
        for the classes that it fits and against the rest. With `class`, a whole response counts
        for the classes that none of its answers contradicts.
    mu_from: what the paper's methods judge workers' accuracy against: `gold`, or the `majority`
        vote. `auto` takes gold, unless it seems to have been hand-picked.
    guard: whether `adaptive` checks for signs of guessing before it discards the responses that
        skip nothing. If False, the paper's threshold alone decides.
    options: how to read the table, named as the command line's flags are, such as
        `task="image"`, `skip=["n/a"]` or `counts=["cat", "dog"]`. `header` counts rows from 1, and
        is False for a file without one.

    Returns a `Result`, with a label and a confidence for each task. Raises `InvalidInput` for a
    table or a setting that cannot be used, and warns if rows were left out.

        >>> aggregate([("a", "w1", "cat"), ("a", "w2", "cat"), ("b", "w1", "dog")])["a"].label
        'cat'
    """
    try:
        reading, parsed = _read_options(options), _scheme(scheme)
        paths = _paths(table)
        loaded = (
            load_files(paths, reading, parsed) if paths else load_object(table, reading, parsed)
        )
        if predictions is not None:
            contents = _contents(predictions, "predictions", reading)
            loaded = with_predictions(loaded, contents, reading, may_add_classes=parsed is None)
        if gold is not None:
            loaded = with_gold(loaded, _known(gold, "gold", loaded.scheme, reading), reading)
        for name, given in (("reviews", reviews), ("audit", audit)):
            if given is not None:
                rows = _known(given, name, loaded.scheme, reading)
                loaded = with_verdicts(loaded, rows, reading, audit=name == "audit")
    except InvalidInput as error:
        if isinstance(error, Unclear) and error.offers:
            offers = (f"\n  {o.summary}\n    {as_keywords(o.options)}" for o in error.offers)
            error.add_note("In Python, those readings are:" + "".join(offers))
        elif options_in(message_of(error)):
            error.add_note('In Python a flag is a keyword: --skip WORD is skip=["WORD"].')
        raise
    for reason, count in loaded.input.left_out.items():
        warnings.warn(f"Left out {count:,}: {reason}.", stacklevel=2)
    method = usual_method(loaded) if method is None else method
    return label(loaded, FitSettings(method, scope, decision, mu_from, guard), reading, max_error)


def _read_options(given: Mapping[str, Any]) -> ReadOptions:
    defaults = {field.name: field.default for field in fields(ReadOptions)}
    options: dict[str, Any] = {}
    for name, value in given.items():
        if name not in defaults:
            raise TypeError(f"aggregate() got an unexpected keyword argument {name!r}")
        if value is None:
            continue
        if isinstance(defaults[name], tuple):
            options[name] = _words(value)
        elif name in _COLUMN_LISTS and _is_many(value):
            options[name] = _column_list(_words(value))
        elif name == "header":
            options[name] = _header(value)
        else:
            options[name] = bool(value) if isinstance(defaults[name], bool) else cell_text(value)
    return ReadOptions(**options)


def _words(value: Any) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        return tuple(f"{cell_text(name)}={cell_text(meant)}" for name, meant in value.items())
    return tuple(map(cell_text, value if _is_many(value) else [value]))


def _is_many(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _column_list(columns: tuple[str, ...]) -> str:
    # Commas part the list, and a column is found without those in its name.
    return ",".join(name.replace(",", " ") if len(columns) > 1 else name for name in columns)


def _header(value: Any) -> str:
    if isinstance(value, bool):
        return "1" if value else NONE
    rows = _words(value)
    return "-".join(rows[:1] + rows[1:][-1:])


def _paths(table: Any) -> list[str | PathLike[str]]:
    paths = table if isinstance(table, list | tuple) else [table]
    return list(paths) if all(isinstance(path, str | PathLike) for path in paths) else []


def _scheme(scheme: object) -> Scheme | None:
    if scheme is None or isinstance(scheme, Scheme):
        return scheme
    return scheme_in_file(scheme) if isinstance(scheme, str | PathLike) else parse_scheme(scheme)


def _contents(given: Any, name: str, options: ReadOptions) -> Iterable[Table | Records]:
    is_path = isinstance(given, str | PathLike)
    return contents_of(given, options) if is_path else [read_object(given, name)[0]]


def _known(given: Any, name: str, scheme: Scheme, options: ReadOptions) -> list[GoldRow]:
    keep_blank = name != "gold"
    if hasattr(given, "items") and not hasattr(given, "columns"):
        pairs = list(given.items())
        has_lists = any(isinstance(value, list | tuple) for _, value in pairs)
        if scheme.per_microtask and not (has_lists and "task" in given):
            given = [{"task": task, "label": known} for task, known in pairs]
        elif not has_lists:
            source = Source(name)
            rows = (GoldRow(source, None, cell_text(task), cell_text(c)) for task, c in pairs)
            return [row for row in rows if row.label or keep_blank]
    is_empty = isinstance(given, list) and not given
    return [] if is_empty else rows_in(_contents(given, name, options), scheme, options, keep_blank)
