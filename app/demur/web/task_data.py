"""Sorting a task's data into text, JSON, links, images and sound, as labelling/task.js does."""

import json
import re
from typing import Literal, NamedTuple

Kind = Literal["text", "json", "link", "image", "audio"]

_WEB_ADDRESS = re.compile(r"https?://\S+", re.IGNORECASE)
_EXTENSIONS: dict[Kind, re.Pattern[str]] = {
    "image": re.compile(r"[^?#]*\.(avif|gif|jpe?g|png|svg|webp)([?#].*)?", re.IGNORECASE),
    "audio": re.compile(r"[^?#]*\.(aac|flac|m4a|mp3|oga|ogg|opus|wav)([?#].*)?", re.IGNORECASE),
}


class DataItem(NamedTuple):
    name: str | None
    kind: Kind
    value: str


def parts_of(data: object) -> list[DataItem]:
    if data is None:
        return []
    fields = data.items() if isinstance(data, dict) else [(None, data)]
    return [
        DataItem(name, kind_of(value, name), value)
        if isinstance(value, str)
        else DataItem(name, "json", json.dumps(value, ensure_ascii=False, indent=2))
        for name, value in fields
    ]


def kind_of(value: str, name: str | None = None) -> Kind:
    """Only http, https and embedded media count as addresses. `javascript:` is just text."""
    is_address = _WEB_ADDRESS.fullmatch(value) is not None
    for kind, extension in _EXTENSIONS.items():
        if value.startswith(f"data:{kind}/"):
            return kind
        if is_address and (name == kind or extension.fullmatch(value)):
            return kind
    return "link" if is_address else "text"
