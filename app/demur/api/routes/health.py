"""Health checks and metrics. They need no key."""

from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel

from demur.api.access import Service
from demur.api.monitoring import METRICS_MEDIA_TYPE

router = APIRouter(tags=["health"], generate_unique_id_function=lambda route: route.name)


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_health() -> Health:
    """The process is alive."""
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
def check_readiness(service: Service) -> Health:
    """The database answers, and has its tables. Otherwise 503."""
    service.check_ready()
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(request: Request) -> PlainTextResponse:
    """Prometheus metrics, summed over this service's processes."""
    return PlainTextResponse(request.app.state.metrics.render(), media_type=METRICS_MEDIA_TYPE)
