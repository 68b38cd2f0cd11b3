"""For load balancers and Prometheus."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from sqlalchemy import select

from cloud_bridge import metrics
from cloud_bridge.api.access import STAFF
from cloud_bridge.api.callers import only
from cloud_bridge.api.requests import database_of

router = APIRouter(tags=["monitoring"])


@router.get("/healthz")
def health(request: Request) -> dict[str, str]:
    """Needs no token. The status is 503 if the database does not answer."""
    with database_of(request).read() as session:
        session.execute(select(1))
    return {"status": "ok"}


@router.get("/metrics", dependencies=only(*STAFF), response_class=PlainTextResponse)
def prometheus(request: Request) -> Response:
    return Response(metrics.exposition(database_of(request)), media_type=metrics.CONTENT_TYPE)
