"""Adding the pages to the API's application."""

from __future__ import annotations

from importlib import import_module

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from demur.web.rendering import STATIC

# Each module defines `router`.
PAGES: tuple[str, ...] = ()


def add_pages(app: FastAPI) -> None:
    for name in PAGES:
        app.include_router(import_module(f"demur.web.{name}").router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC))
