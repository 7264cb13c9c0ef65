"""The log: one line an event, as JSON for machines or as text for a terminal."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from demur.service.config import Config

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

REQUESTS = "demur.requests"


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_fields(record),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


class TextLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        start = f"{self.formatTime(record, '%H:%M:%S')} {record.levelname:7}"
        fields = (f"{name}={value}" for name, value in _fields(record).items())
        lines = [" ".join([start, record.getMessage().strip(), *fields])]
        if record.exc_info:
            # Indented, so that text quoted by an exception cannot pass for a line of the log.
            lines += [f"  {line}" for line in self.formatException(record.exc_info).split("\n")]
        return "\n".join(map(_printable, lines))


def settings_for(config: Config) -> dict[str, Any]:
    """What `logging.config.dictConfig` takes, and uvicorn hands to each of its processes."""
    as_text = config.log_format == "text" or (config.log_format == "auto" and sys.stderr.isatty())
    level = config.log_level.upper()
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"lines": {"()": TextLines if as_text else JsonLines}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
        # Libraries say nothing below a warning: their chatter can hold SQL, URLs and headers.
        "root": {"handlers": ["stderr"], "level": "ERROR" if level == "ERROR" else "WARNING"},
        "loggers": {
            "demur": {"level": level},
            REQUESTS: {"level": level if config.log_requests else "CRITICAL"},
        },
    }


def _fields(record: logging.LogRecord) -> dict[str, object]:
    fields = {**getattr(record, "fields", {}), "request_id": request_id.get()}
    return {name: value for name, value in fields.items() if value is not None}


def _printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
