"""The labelling page. It is the same for everyone: its script does the rest, through the API."""

from fastapi import APIRouter, Response

from demur.service.auth.links import PAGE_PATH
from demur.web.rendering import render

router = APIRouter()


@router.get(PAGE_PATH)
def labelling_page() -> Response:
    return render("labelling.html", task_media=True)
