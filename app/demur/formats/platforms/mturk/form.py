"""Finding the questions of a form among the fields that it submitted, here or in SageMaker."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from demur.formats.column import ABSENT, SEVERAL, cell_text
from demur.formats.files.table import Row, Table
from demur.formats.names import key
from demur.formats.platforms.cells import marks_in, ticks_word
from demur.formats.platforms.entries import DRAWINGS, SPANS, Unread

Fields = Mapping[str, str]
Buttons = dict[str, str]
"""The field behind each option of one question."""
Ticks = Counter[frozenset[str]]
"""How many rows tick each set of fields."""

_STATES = ("true", "false", "", "[]")
_SEVERAL = re.compile(r'\||^\[".*", ?"')
# What Amazon's drawing tools send. Their other fields, such as an image's width, are no answers.
_TOOLS = {"entities": SPANS} | dict.fromkeys(
    ("boundingBoxes", "polygons", "polylines", "keypoints", "labeledImage", "inputImageProperties"),
    DRAWINGS,
)


@dataclass(frozen=True)
class Form:
    plain: dict[str, str]
    """The field that holds each question's word."""
    groups: dict[str, Buttons]
    boxes: dict[str, str]
    """The field of each tick box, which is a yes/no question of its own."""
    lists: set[str]
    """The plain questions that have been given several answers at once."""
    unread: list[Unread]

    def words(self, fields: Fields) -> dict[str, str]:
        # MTurk writes an empty box as {}, and a multiple choice as a list in the order ticked.
        words = {
            name: ticks_word(fields.get(f, ABSENT)) for name, f in (self.plain | self.boxes).items()
        }
        for name, buttons in self.groups.items():
            states = {option: fields.get(f, "").strip().lower() for option, f in buttons.items()}
            ticked = [option for option, state in states.items() if state == "true"]
            if any(states.values()):
                words[name] = SEVERAL if len(ticked) > 1 else "".join(ticked)
        return words


def submitted(table: Table) -> Iterator[tuple[int, Row, Fields]]:
    """Each row with its fields, whether they have a column each or one cell of JSON."""
    columns = table.prefixed("Answer.")
    packed = [name for name in columns if key(name) == "taskanswers"]
    for line, row in table.rows():
        fields = {name: row[column] for name, column in columns.items()}
        for name in packed:
            try:
                forms = json.loads(fields.pop(name).strip() or "[]")
                for form in forms if isinstance(forms, list) else [forms]:
                    fields.update(flattened("", form))
            except (ValueError, RecursionError):
                raise table.source.error(
                    "Answer.taskAnswers is not valid JSON. Use the untouched download.", line
                ) from None
        yield line, row, fields


def flattened(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """The fields in a form's JSON, named as MTurk names its columns."""
    if isinstance(value, dict):
        for part, inner in value.items():
            yield from flattened(f"{name}.{part}" if name else part, inner)
    elif isinstance(value, list) and not any(isinstance(item, dict | list) for item in value):
        yield name, json.dumps(value) if len(value) != 1 else cell_text(value[0]).strip()
    else:
        yield name, cell_text(value)


def find_form(submissions: Iterable[Fields]) -> Form:
    seen: set[str] = set()
    worded: set[str] = set()
    listed: set[str] = set()
    ticks: Ticks = Counter()
    drawn: dict[str, str] = {}
    for fields in submissions:
        drawn |= {name: why for name, word in fields.items() if (why := marks_in(word))}
        states = {name: word.strip().lower() for name, word in fields.items()}
        seen.update(states)
        worded.update(name for name, state in states.items() if state not in _STATES)
        listed.update(name for name, state in states.items() if _SEVERAL.search(state))
        ticks[frozenset(name for name, state in states.items() if state == "true")] += 1

    for name, option in map(_split, sorted(worded)):
        if name and (why := _TOOLS.get(option.partition(".")[0])):
            drawn = {f: kind for f, kind in drawn.items() if _split(f)[0] != name} | {name: why}
    seen = {field for field in seen if field not in drawn and _split(field)[0] not in drawn}

    form = Form({}, {}, {}, set(), [Unread(*pair) for pair in drawn.items()])
    by_name: dict[str, Buttons] = {}
    for field in sorted(seen):
        name, option = _split(field)
        if not name or field in worded or option.lower() == "label":
            form.plain[name if name and option.lower() == "label" else field] = field
        else:
            by_name.setdefault(name, {})[option] = field

    singles = {name: f for name, bs in by_name.items() if len(bs) == 1 for f in bs.values()}
    for name, buttons in by_name.items():
        if len(buttons) > 1 and _mostly_one(buttons, ticks):
            form.groups[name] = buttons
        elif len(buttons) > 1:
            form.boxes.update({field: field for field in buttons.values()})
    _group_singles(form, singles, ticks)
    form.lists.update(name for name, field in form.plain.items() if field in listed)
    return form


def _split(field: str) -> tuple[str, str]:
    """A field's name and option. An option may hold a dot, as in `score.0.5`."""
    name, dot, option = field.partition(".")
    return (name, option) if dot and option else ("", field)


def _group_singles(form: Form, singles: dict[str, str], ticks: Ticks) -> None:
    """Buttons that each have a name of their own are one question if they exclude each other."""
    by_start: dict[str, Buttons] = {}
    by_number: dict[str, Buttons] = {}
    for name, field in singles.items():
        if parts := re.fullmatch(r"([^\W\d_]{2,})[_\- ]?([0-9]+)", name):
            by_number.setdefault(f"q{parts[2]}", {})[parts[1]] = field
        if parts := re.fullmatch(r"(.+)[_\- ]([^_\- ]+)", name):
            by_start.setdefault(parts[1], {})[parts[2]] = field
    if len(singles) > 1 and _exclusive(singles, ticks) and "label" not in form.plain:
        # One that is only ever ticked beside another is a box, such as "The image is broken".
        rows = [ticked.intersection(singles.values()) for ticked in ticks]
        beside = set().union(*rows).difference(*(row for row in rows if len(row) == 1))
        form.boxes.update({name: field for name, field in singles.items() if field in beside})
        singles = {name: field for name, field in singles.items() if field not in beside}
        whole = [start for start, buttons in by_start.items() if len(buttons) == len(singles)]
        form.groups.update({whole[0]: by_start[whole[0]]} if whole else {"label": singles})
        return
    # Try grouping by number (yes_1 with no_1), and then by how names start (q_yes with q_no).
    grouped = _exclusive_groups(by_number, ticks) or _exclusive_groups(by_start, ticks)
    form.groups.update(grouped)
    taken = {field for buttons in grouped.values() for field in buttons.values()}
    form.boxes.update({name: field for name, field in singles.items() if field not in taken})


def _exclusive_groups(groups: dict[str, Buttons], ticks: Ticks) -> dict[str, Buttons]:
    return {name: bs for name, bs in groups.items() if len(bs) > 1 and _exclusive(bs, ticks)}


def _tick_counts(buttons: Buttons, ticks: Ticks) -> Counter[int]:
    """How many rows tick none of the buttons, one, and (as 2) more."""
    counts: Counter[int] = Counter()
    for ticked, rows in ticks.items():
        counts[min(len(ticked.intersection(buttons.values())), 2)] += rows
    return counts


# Without a radio group round them, a form lets a worker tick several radio buttons. So some rows
# may: one for every 3 rows with a single tick if the buttons share a name, and one for every 10 if
# they do not. Both numbers are judgements.
def _mostly_one(buttons: Buttons, ticks: Ticks) -> bool:
    counts = _tick_counts(buttons, ticks)
    return 3 * counts[2] <= counts[1] or {"yes", "no"} <= set(map(str.lower, buttons))


def _exclusive(buttons: Buttons, ticks: Ticks) -> bool:
    counts = _tick_counts(buttons, ticks)
    return counts[1] > 0 and 10 * counts[2] <= counts[1]
