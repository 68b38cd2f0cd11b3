"""Version 1 of the API, put together. Its names are public, so they are not the tables'."""

import re
from collections.abc import Iterator

from fastapi import APIRouter, Depends, Request
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute

from cloud_bridge.accounts.users import ROLES
from cloud_bridge.api import alerts, customers, devices, meters, operations, series, zones
from cloud_bridge.api.callers import REFUSALS, only
from firmware_py.errors import InputError

PREFIX = "/api/v1"
DESCRIPTION = """Forecasts, history and end uses of meters and zones.

Volumes are whole millilitres. Times are ISO 8601 with an offset, and an hour is named by its start.
A list comes a page at a time: follow `next` until it is null. A later release may add fields to an
answer, and values to a `kind`, `state`, `stage` or end use."""


def operation_id(route: APIRoute) -> str:
    """Such as get_meter_hours. Generated clients use it, so it follows the path, not the code."""
    path = re.sub(r"s/\{\w+\}", "", route.path.removeprefix(PREFIX))
    return "".join(route.methods or ()).lower() + re.sub(r"\W", "_", path)


def query_names(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from query_names(inner)


async def _refuse_unknown_names(request: Request) -> None:
    """A mistyped filter that was passed over would give a wrong answer that looks right."""
    known = sorted(set(query_names(request.scope["route"].dependant)) - set(request.path_params))
    for name in request.query_params:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"there is no parameter {name!r:.80}. This route takes {takes}.")


router = APIRouter(
    prefix=PREFIX, dependencies=[*only(*ROLES), Depends(_refuse_unknown_names)], responses=REFUSALS
)
router.include_router(meters.router, tags=["meters"])
router.include_router(series.router, prefix="/meters/{id}", tags=["meters"])
router.include_router(zones.router, tags=["zones"])
router.include_router(series.router, prefix="/zones/{id}", tags=["zones"])
router.include_router(alerts.router, tags=["alerts"])
router.include_router(devices.router, tags=["devices"])
router.include_router(customers.router, tags=["customers"])
router.include_router(operations.router, tags=["operations"])
