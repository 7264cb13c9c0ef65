"""Templates, and the headers that every page carries."""

from functools import cache
from hashlib import sha256
from pathlib import Path

from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from demur.formats.output.audit_report import ends
from demur.web import wording

STATIC = Path(__file__).parent / "static"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self'{media}; media-src 'self'{media}; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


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
    return HTMLResponse(text.encode(errors="replace"), status, page_headers(task_media))
