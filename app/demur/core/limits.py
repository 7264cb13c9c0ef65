"""The limits on input, and checks that a number is in range."""

from numbers import Integral, Real

from demur.core.errors import InvalidInput, TooLarge, quote

# Round numbers that bound one request's memory and time. docs/reference/api.md lists them.
ID_BYTES = 512
CLASSES = 4_096
MICROTASKS = 64
COLUMNS = 256
MODELS = 16
QUESTION_CHARACTERS = 4_096
BATCH = 10_000
IDS_PER_RESPONSE = 256
JSON_BYTES = 16 * 2**20
JSON_DEPTH = 32
JSON_CONTAINERS = 2_000_000
TASK_DATA_BYTES = 64 * 2**10
IMPORT_BYTES = 2**30
PAGE = 1_000
AUDIT = 10_000
NOTE_CHARACTERS = 4_096

# A judgement: fewer audited tasks than this say too little to overrule anything.
USEFUL_AUDIT = 20
# The share of wrong labels that an audit certifies, unless it is asked for another.
DEFAULT_MAX_ERROR = 0.05


def check_rate(value: float, field: str) -> None:
    # Written so that NaN fails too.
    if not 0 <= value <= 1:
        raise InvalidInput(
            f"{field} is {quote(value)}. Give a share from 0 to 1, such as 0.8 for 80%.",
            field=field,
        )


def check_max_error(value: float, field: str = "max_error") -> None:
    if not isinstance(value, Real) or not 0 < value < 1:
        raise InvalidInput(
            f"{field} is {quote(value)}. Give a share above 0 and below 1, such as 0.05 for 5%.",
            field=field,
        )


def check_count(value: int, field: str, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= value <= most:
        error = TooLarge if isinstance(value, Integral) and value > most else InvalidInput
        raise error(
            f"{field} is {quote(value)}. Give a whole number from {least:,} to {most:,}.",
            field=field,
        )
