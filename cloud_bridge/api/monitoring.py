"""For load balancers and Prometheus."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel
from sqlalchemy import select

from cloud_bridge import metrics
from cloud_bridge.api.access import STAFF
from cloud_bridge.api.callers import REFUSALS, answers_in, only
from cloud_bridge.api.requests import database_of

router = APIRouter(tags=["monitoring"], responses=REFUSALS)


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
def health(request: Request) -> Health:
    """Needs no token. The status is 503 if the database does not answer."""
    with database_of(request).read() as session:
        session.execute(select(1))
    return Health(status="ok")


@router.get("/metrics", dependencies=only(*STAFF), **answers_in("text/plain"))
def prometheus(request: Request) -> Response:
    return Response(metrics.exposition(database_of(request)), media_type=metrics.CONTENT_TYPE)
