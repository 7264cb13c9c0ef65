"""Lists: a page at a time, or whole as a download."""

from base64 import b64decode, urlsafe_b64encode
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import Depends, Query
from fastapi.responses import HTMLResponse, StreamingResponse
from pydantic import BaseModel, Field

from demur.api.fields import is_row_number
from demur.core import limits
from demur.core.ids import check_text
from demur.formats.output.writing import MEDIA_TYPES, OutputFormat, write_rows
from demur.service.paging import Page, bad_cursor

Found = TypeVar("Found")
Item = TypeVar("Item")

Format = Annotated[
    Literal["json", "csv", "jsonl", "parquet"],
    Query(description="Any but `json` streams the whole list as a file, whatever the `limit`."),
]
DOWNLOADS: dict[int | str, dict[str, Any]] = {
    200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}
}


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `after` for more. Null at the end.")


def to_listing(page: Page[Found], item: Callable[[Found], Item]) -> Listing[Item]:
    cursor = page.next and urlsafe_b64encode(page.next.encode()).decode().rstrip("=")
    return Listing(items=[item(found) for found in page.items], next=cursor)


@dataclass(frozen=True)
class PageParameters:
    """The decoded cursor, which is empty for the first page, and the page's size."""

    after: str
    limit: int

    @property
    def after_number(self) -> int | None:
        if self.after and not is_row_number(self.after):
            raise bad_cursor()
        return int(self.after) if self.after else None


async def _page_parameters(
    limit: Annotated[int, Query(ge=1, le=limits.PAGE)] = 100,
    after: Annotated[str, Query(description="The `next` of the page before.")] = "",
) -> PageParameters:
    try:
        position = b64decode(after + "=" * (-len(after) % 4), b"-_", validate=True).decode()
        return PageParameters(check_text(position, "after"), limit)
    except ValueError:
        raise bad_cursor() from None


Paging = Annotated[PageParameters, Depends(_page_parameters)]


def download(
    name: str,
    format: OutputFormat,
    columns: Mapping[str, type],
    parts: Iterator[Sequence[Mapping[str, object]]],
) -> StreamingResponse:
    """Stream rows as a file. `name` goes into a header unescaped, so it must be a slug."""
    # The first part is fetched now, while an error can still be the reply.
    first = list(islice(parts, 1))
    return StreamingResponse(
        write_rows(format, columns, chain(first, parts)),
        media_type=MEDIA_TYPES[format],
        headers=_attachment(f"{name}.{format}"),
    )


def html_download(name: str, page: str) -> HTMLResponse:
    """A page to save as a file. `name` must be a slug."""
    return HTMLResponse(page, headers=_attachment(f"{name}.html"))


def _attachment(filename: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{filename}"'}
