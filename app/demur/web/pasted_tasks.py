"""Tasks that are pasted into a page, one on each line."""

from __future__ import annotations

from hashlib import sha256

from demur.api.bodies import parse_json
from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, TooLarge
from demur.core.ids import as_id
from demur.service.tasks import TaskChange, encode_data
from demur.web.fields import Fields
from demur.web.task_data import kind_of

_LONGEST_ID = 100


def read_tasks(form: Fields, scheme: Scheme) -> list[TaskChange]:
    lines = [line.strip() for line in form.typed("tasks").split("\n")]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line]
    if not numbered:
        raise InvalidInput("There are no tasks to add. Put one on each line.")
    if len(numbered) > limits.BATCH:
        raise TooLarge(f"That is {len(numbered):,} tasks. Add at most {limits.BATCH:,} at a time.")
    return [_task(line, scheme, f"Line {number}") for number, line in numbered]


def _task(line: str, scheme: Scheme, place: str) -> TaskChange:
    if line.startswith('{"'):
        return _from_json(line, scheme, place)
    kind = kind_of(line)
    data = encode_data({kind if kind in ("image", "audio") else "text": line}, place)
    # The same line always gets the same id, so that pasting it again adds nothing.
    if len(line) > _LONGEST_ID:
        line = f"{line[: _LONGEST_ID - 20]}… {sha256(line.encode()).hexdigest()[:16]}"
    return {"id": line, "data": data}


def _from_json(line: str, scheme: Scheme, place: str) -> TaskChange:
    try:
        given = parse_json(line.encode())
    except InvalidInput as error:
        raise InvalidInput(str(error).replace("The body", place).replace("line 1, ", "")) from None
    if not given.keys() <= {"id", "data", "gold"}:
        raise InvalidInput(f'{place} may hold only "id", "data" and "gold".')
    change = TaskChange(id=as_id(given.get("id"), f"{place}: id"))
    if "data" in given:
        change["data"] = encode_data(given["data"], f"{place}: data")
    if "gold" in given:
        gold = given["gold"]
        position = None if gold is None else scheme.class_position(gold, f"{place}: gold")
        change["gold"] = None if position is None else scheme.classes[position]
    return change
