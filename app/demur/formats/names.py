"""The names that people give their columns, and how loosely names and words are matched."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


def _with_ids(names: str) -> tuple[str, ...]:
    return tuple(form for name in names.split() for form in (name, f"{name}id"))


# Each in order of preference, as `key` spells them.
TASK = (
    *_with_ids("task item hit unit example sample instance object stimulus document doc"),
    *_with_ids("image img photo clip video audio subject tweet record filename file question"),
    *("imageurl", "url", "id", "text"),
)
WORKER = (
    *_with_ids("worker annotator performer rater coder labeler labeller judge reviewer"),
    *_with_ids("contributor participant volunteer turker respondent assessor examiner grader"),
    *_with_ids("voter user username annotatorname workername"),
)
MICROTASK = _with_ids("microtask question criterion subtask attribute")
ANSWER = (
    *("label", "answer", "annotation", "vote", "judgment", "judgement"),
    *("response", "rating", "choice"),
)
TASK_DATA = ("text", "image", "audio", "video", "url", "imageurl", "audiourl", "title", "prompt")
COMMENTS = ("comment", "comments", "note", "notes", "feedback", "remarks", "explanation")
TIMES = ("at", "timestamp", "datetime", "submittedat", "createdat", "updatedat", "time", "date")
NOT_ANSWERS = frozenset(
    (
        *TASK_DATA,
        *("id", "index", "row", "assignmentid", "responseid", "annotationid", "batch", "batchid"),
        *TIMES,
        *("duration", "seconds", "leadtime", "worktime", "worktimeinseconds", "confidence"),
        *COMMENTS,
        *("gold", "goldlabel", "goldstandard", "truth", "groundtruth", "truelabel"),
    )
)
ABOUT_ANSWERS = frozenset(
    ("time", "timestamp", "date", "created", "elapsed", "ms", "seconds", "rt", "conf", "confidence")
)
"""Words that mark a column as being about an answer, as in `time_spent`."""
_ROUNDS = frozenset(("round", "session", "attempt", "trial", "repeat", "pass", "version"))
HEADER_PREFIXES = ("input.", "answer.", "answers.", "input:", "output:", "assignment:")
"""How MTurk, Demur's own exports and Toloka start the names of columns."""
RECORD_LISTS = ("items", "responses", "records", "rows", "results", "data", "tasks", "annotations")
"""The keys under which an API lists the records of a page."""
RECORD_KEYS = ("id", "data_row")
"""Keys that mark an object as one record. The second is Labelbox's."""
DATA_KEY = "data"
"""The key under which a task's record holds its data, as Label Studio's does."""

_PART = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_WORKER_ID = re.compile(
    r".*(?:worker|annotator|rater|coder|labell?er|judge|participant|turk|turker|prolific)"
    r"(?:p?ids?|idx|index|name|number|no|email)"
    r"|uid|wid|email(?:address)?"
)
_WHOLE_NUMBER = re.compile(r"(-?[0-9]+)(?:\.0+|,00?)")
_QUESTION = re.compile(r"(?:answers?\.|output:)?(.+?)(?:\.label)?")
_INVISIBLE = str.maketrans({"\u2019": "'", "\u200b": None, "\ufeff": None})
_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


@lru_cache(1_024)
def key(name: str) -> str:
    """A column's name without case or punctuation, so that `WorkerId` is `worker_id`."""
    return re.sub(r"[\W_]+", "", name.casefold())


def optional_last_columns(header: list[str]) -> int:
    """How many cells a row may lack. MTurk leaves two off, for the requester to fill in."""
    keys = list(map(key, header))
    return 2 if keys[-2:] == ["approve", "reject"] and {"hitid", "workerid"} & set(keys) else 0


def parts(name: str) -> list[str]:
    """The words and numbers in a column's name, as `pair`, `id` and `2` in `pairID_2`."""
    return [part.lower() for part in _PART.findall(name)]


def has_word(name: str, words: frozenset[str]) -> bool:
    """Whether a short name has one of the words. Four or more are judged to be a sentence."""
    found = parts(name)
    return len(found) < 4 and not words.isdisjoint(found)


def is_id(name: str) -> bool:
    # A column may be named after an MTurk worker, whose id can end in ID, as A3X7ID does.
    return parts(name)[-1:] in (["id"], ["ids"]) and not (name.isalnum() and name[:-2].isupper())


def is_round(name: str) -> bool:
    """Whether it may tell a worker's second look at a task from their first, as `attempt` does."""
    return not _ROUNDS.isdisjoint(parts(name))


def is_worker_id(name: str) -> bool:
    """Whether a name that is not in WORKER still means the worker, as `amt_worker_ids` does."""
    return bool(_WORKER_ID.fullmatch(key(name)[-60:]))


def is_numbered_worker(name: str) -> bool:
    """Whether it is like `rater_2`."""
    letters = "".join(filter(str.isalpha, key(name)))
    return letters in WORKER and letters != key(name)


def tidy(word: str) -> str:
    """A word without stray spaces, and with 1.0 written as 1."""
    if not word.isascii():
        word = unicodedata.normalize("NFC", word).translate(_INVISIBLE)
    word = " ".join(word.split())
    whole = _WHOLE_NUMBER.fullmatch(word)
    return whole[1] if whole else word


def fold(word: str) -> str:
    """The form in which two spellings of one word are equal."""
    folded = tidy(word if word.isascii() else word.translate(_FULL_WIDTH)).casefold()
    return folded.removesuffix(".") if folded[-2:-1].isalpha() else folded


def question_key(name: str) -> str:
    """Like `fold`, for questions: `Answer.Is-Cat.label` equals `is_cat`."""
    bare = _QUESTION.fullmatch(fold(name))
    return re.sub(r"[_-]", " ", bare[1]) if bare else ""


def matching(wanted: str, names: Iterable[str]) -> list[str]:
    """The questions that a name refers to: itself if it is there, else its other spellings."""
    names, wanted_key = list(names), question_key(wanted)
    return [wanted] if wanted in names else [n for n in names if question_key(n) == wanted_key]


def natural_order(text: str) -> tuple[list[str | int], str]:
    """A sort key under which q2 comes before q10."""
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], text
