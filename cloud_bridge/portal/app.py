"""The web application: pages, API and monitoring."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from fastapi import APIRouter, FastAPI
from fastapi.staticfiles import StaticFiles

from cloud_bridge.api import monitoring, v1
from cloud_bridge.api.requests import REQUESTS_AT_ONCE
from cloud_bridge.database.connection import Database
from cloud_bridge.fleet.enrolment import Enrolment
from cloud_bridge.portal.customers import alerts, events, savings, settings, today
from cloud_bridge.portal.errors import handle_errors
from cloud_bridge.portal.everyone import account, front, history, login
from cloud_bridge.portal.guards import Guards
from cloud_bridge.portal.operators import (
    accuracy,
    alarms,
    areas,
    audit,
    models,
    records,
    users,
    zone_setup,
    zones,
)
from cloud_bridge.portal.points import METER, ZONE
from cloud_bridge.portal.technicians import devices


def create_app(database: Database, enrolment: Callable[[], Enrolment]) -> FastAPI:
    """`enrolment` is asked anew for each device, since keys can be rotated meanwhile."""
    # The interactive pages on the API would load their scripts from another site.
    app = FastAPI(
        title="metercast",
        version="1",
        description=v1.DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=v1.operation_id,
    )
    app.state.database, app.state.enrolment = database, enrolment
    app.state.turns = asyncio.Semaphore(REQUESTS_AT_ONCE)
    app.add_middleware(Guards)
    handle_errors(app)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    app.include_router(_pages(), include_in_schema=False)
    app.include_router(v1.router)
    app.include_router(monitoring.router)
    return app


def _pages() -> APIRouter:
    pages = APIRouter()
    for module in (
        *(login, front, account),
        *(today, events, alerts, savings, settings),
        *(zone_setup, zones, accuracy, alarms, models, areas, users, audit),  # /zones/new first.
        devices,
    ):
        pages.include_router(module.router)
    for prefix in (METER, ZONE):
        pages.include_router(history.router, prefix=prefix)
        pages.include_router(records.router, prefix=prefix)
    return pages
