"""Adding models' predictions to what was loaded, with any tasks and classes that only they have."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.data.responses import no_gold
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import InvalidInput, listing
from demur.formats import names
from demur.formats.answers.gold import ClassFinder
from demur.formats.answers.grades import in_order
from demur.formats.answers.predictions import PredictionRows, match_predictions, read_predictions
from demur.formats.answers.vocabulary import is_skip_word
from demur.formats.column import cell_text
from demur.formats.files.records import Records
from demur.formats.files.table import Table
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import Loaded
from demur.library.known import no_task_in_common, with_notes


def with_predictions(
    loaded: Loaded,
    contents: Iterable[Table | Records],
    options: ReadOptions,
    *,
    may_add_classes: bool,
) -> Loaded:
    """Add these before gold and reviews, which may name the new tasks and classes."""
    task = [cell_text(name).strip() for name in loaded.origins.tasks.columns]
    read = read_predictions(contents, loaded.scheme, options, task)
    if may_add_classes:
        loaded = _with_their_classes(loaded, read, options)

    scheme, responses = loaded.scheme, loaded.responses
    predictions, tasks = match_predictions(read, scheme, options, responses.task_ids)
    new = tasks[responses.task_count :]
    if predictions.task.min() >= responses.task_count:
        raise no_task_in_common(read[0].source, new, responses.task_ids)
    gold = np.concatenate([responses.gold, no_gold(scheme, len(new))])
    responses = replace(responses, task_ids=tasks, gold=gold, predictions=predictions)
    notes = (
        [f"Tasks that have only a prediction were added: {listing(list(new), 5)}."] if new else []
    )
    return with_notes(loaded._replace(responses=responses), (rows.source for rows in read), notes)


def _with_their_classes(
    loaded: Loaded, read: Sequence[PredictionRows], options: ReadOptions
) -> Loaded:
    """A scheme that was worked out from the answers lacks the classes that nobody chose."""
    scheme, responses = loaded.scheme, loaded.responses
    microtask, finder = scheme.microtasks[0], ClassFinder(scheme, options)
    said = list(dict.fromkeys(name for rows in read for name in rows.classes))
    unknown = [name for name in said if finder.find(name) is None]
    new = {names.fold(n): names.tidy(n) for n in unknown if n.strip() and not is_skip_word(n)}
    is_direct = len(scheme.microtasks) == 1 and set(microtask.options) == set(scheme.classes)
    # With no class in common, the model must have other names for them.
    if not (is_direct and new) or unknown == said or len(new) + len(said) > 2 * limits.CLASSES:
        return loaded

    # Where every answer is the same, the scheme has made up a second class.
    made_up = f"not {microtask.options[0]}"
    is_used = (responses.answers == 1).any() or (responses.gold == 1).any() or made_up in said
    kept = [name for name in microtask.options if name != made_up or is_used]
    given = set(map(finder.find, said))
    lacking = [name for name in kept if scheme.class_positions[name] not in given]
    # A model that gives only its top class may simply never have picked one.
    if lacking and all(rows.given.ndim == 2 for rows in read):
        raise read[0].source.error(
            f"it has chances for {listing(list(new.values()))}, which nobody chose, and none for "
            f"{listing(lacking)}. Name each class as the answers do, or give a scheme."
        )
    classes = sorted([*kept, *new.values()], key=names.natural_order)
    if microtask.ordered and not (classes := in_order(classes) or []):
        return loaded
    spec = {"id": microtask.id, "question": microtask.question, "ordered": microtask.ordered}
    try:
        wider = draft_scheme({"classes": classes, "microtasks": [spec | {"options": classes}]})
    except InvalidInput as error:
        raise read[0].source.error(f"its classes do not make a scheme ({error})") from None

    def moved(codes: IntArray, old: Sequence[str]) -> IntArray:
        positions = np.array([wider.class_positions.get(name, 0) for name in old], dtype=np.int16)
        return np.where(codes < 0, codes, positions[codes.clip(0)])

    answers = moved(responses.answers, microtask.options)
    responses = replace(responses, answers=answers, gold=moved(responses.gold, scheme.classes))
    note = f"The predictions add classes that nobody chose: {listing(list(new.values()))}."
    return with_notes(loaded._replace(scheme=wider, responses=responses), (), [note])
