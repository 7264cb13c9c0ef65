"""Templates, and the headers that every page carries."""

import re
from functools import cache
from hashlib import sha256
from pathlib import Path

from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.types import Receive, Scope, Send

from demur.api.prefix import prefix_of
from demur.formats.output.audit_report import ends
from demur.web import wording

STATIC = Path(__file__).parent / "static"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self'{media}; media-src 'self'{media}; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# An attribute that holds a path. Users' text cannot match, since its quotes are escaped.
_BEFORE_PATH = re.compile(rb'\s(?:href|src|action|formaction|data-load)="(?=/(?!/))')


class _Page(HTMLResponse):
    """Puts the prefix in front of each path, so that no template has to."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if prefix := prefix_of(scope).encode():
            self.body = _BEFORE_PATH.sub(lambda found: found[0] + prefix, self.body)
            self.headers["Content-Length"] = str(len(self.body))
        await super().__call__(scope, receive, send)


@cache
def asset(name: str) -> str:
    """A static file's address, which changes whenever the file does."""
    return f"/static/{name}?v={sha256((STATIC / name).read_bytes()).hexdigest()[:12]}"


templates = Environment(
    loader=PackageLoader("demur.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.globals |= {"asset": asset, "words": wording, "zip": zip}
templates.filters |= wording.FILTERS | {"ends": ends}


def page_headers(task_media: bool = False) -> dict[str, str]:
    """With `task_media`, images and sound may come from wherever a task's data points."""
    return {
        "Content-Security-Policy": _POLICY.format(media=" data: https: http:" * task_media),
        "Cache-Control": "no-store",
        "Referrer-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
    }


def with_page_headers(download: Response) -> Response:
    download.headers.update(page_headers())
    return download


def render(
    template: str, /, status: int = 200, task_media: bool = False, **values: object
) -> HTMLResponse:
    text = templates.get_template(template).render(values)
    # An error may quote input that is not valid Unicode.
    return _Page(text.encode(errors="replace"), status, page_headers(task_media))
