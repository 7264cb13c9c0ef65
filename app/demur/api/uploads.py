"""Receiving a file, as the raw body or in a form, without holding it in memory."""

from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import IO, NamedTuple

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from demur.api.bodies import limited_stream
from demur.api.problems import Malformed
from demur.core import limits
from demur.core.errors import InvalidInput
from demur.service.imports.spool import scratch_file

_BINARY = {"type": "string", "format": "binary"}
REQUEST_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
        },
        "application/octet-stream": {"schema": _BINARY},
    },
}

# For a form's fields other than the file, which hold only options. A round number.
_MAX_FIELD_BYTES = 2**14


class Upload(NamedTuple):
    file: IO[bytes]
    name: str | None = None
    fields: Sequence[tuple[str, str]] = ()
    """The form's other fields."""


class _Form(MultiPartParser):
    """Notes whether the form ended. Starlette would take a truncated upload for a shorter file."""

    is_complete = False

    def on_end(self) -> None:
        self.is_complete = True


@asynccontextmanager
async def receive_upload(request: Request, limit: int | None = None) -> AsyncIterator[Upload]:
    """The request's file, kept in a temporary file until the block ends. `limit` is in bytes."""
    chunks = limited_stream(request, limit or limits.IMPORT_BYTES, "Split it into smaller files.")
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async with _from_form(request, chunks) as upload:
            yield upload
        return
    with scratch_file() as file:
        async for chunk in chunks:
            await run_in_threadpool(file.write, chunk)
        yield Upload(file)


@asynccontextmanager
async def _from_form(request: Request, chunks: AsyncGenerator[bytes]) -> AsyncIterator[Upload]:
    parser = _Form(request.headers, chunks, max_part_size=_MAX_FIELD_BYTES)
    try:
        form = await parser.parse()
    except MultiPartException as error:
        raise Malformed(
            f"The form cannot be read. {error.message} Send the file as a part with a file name, "
            "or as the whole body."
        ) from None
    try:
        files = [value for _, value in form.multi_items() if isinstance(value, UploadFile)]
        if not parser.is_complete:
            raise Malformed("The form has no closing boundary. Send it again.")
        if len(files) != 1:
            raise InvalidInput(
                f"The form holds {len(files)} files. Send one, as in `curl -F file=@answers.csv`; "
                "several can go in a zip.",
                field="file",
            )
        fields = [(name, value) for name, value in form.multi_items() if isinstance(value, str)]
        yield Upload(files[0].file, files[0].filename, fields)
    finally:
        await form.close()
