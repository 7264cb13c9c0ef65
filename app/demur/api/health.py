"""Health checks. They need no key."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

from demur.api.access import Service

router = APIRouter(tags=["health"], generate_unique_id_function=lambda route: route.name)


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def check_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz")
def check_readiness(service: Service) -> Health:
    """The database answers, and has its tables. Otherwise 503."""
    service.check_ready()
    return Health()
