"""Version 1 of the API, put together."""

from fastapi import APIRouter
from pydantic import BaseModel

from cloud_bridge.accounts.users import ROLES
from cloud_bridge.api import fleet, meters, series, zones
from cloud_bridge.api.callers import only

DESCRIPTION = """Forecasts, history and end uses of meters and zones.

Volumes are whole millilitres. Times are ISO 8601 with an offset, and an hour is named by its start.
A list comes a page at a time: follow `next` until it is null."""


class Refusal(BaseModel):
    detail: str


router = APIRouter(
    prefix="/api/v1",
    dependencies=only(*ROLES),
    responses={
        "4XX": {"model": Refusal, "description": "The request is refused, and this is why."}
    },
)
router.include_router(meters.router, tags=["meters"])
router.include_router(series.router, prefix="/meters/{id}", tags=["meters"])
router.include_router(zones.router, tags=["zones"])
router.include_router(series.router, prefix="/zones/{id}", tags=["zones"])
router.include_router(fleet.router, tags=["fleet"])
