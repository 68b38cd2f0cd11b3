"""The routes that meters and zones have alike."""

import time
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from cloud_bridge.api import schemas, spreadsheets
from cloud_bridge.api.callers import ThePoint
from cloud_bridge.api.paging import Limit, Listing, next_page
from cloud_bridge.api.requests import Moment, Transaction, database_of, seconds
from cloud_bridge.api.units import UNITS, UnitName
from cloud_bridge.api.usage import usage
from cloud_bridge.database.readings import latest_forecast
from cloud_bridge.demand import history
from cloud_bridge.demand.accuracy import accuracy
from cloud_bridge.demand.forecasts import forecast_ahead
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.records import MAX_HORIZON_H

router = APIRouter()


@router.get("/hours")
def hours(
    request: Request,
    point: ThePoint,
    session: Transaction,
    start: Moment | None = None,
    end: Moment | None = None,
    limit: Limit = 168,
) -> Listing[schemas.Hour]:
    """The hours that begin from `start` and before `end`, oldest first.

    A page spans `limit` hours and leaves out those with no reading, so it may be short or empty.
    """
    first_s, last_s = history.extent(session, point) or (0, 0)
    start_s, end_s = max(seconds(start), first_s), min(seconds(end, last_s), last_s)
    until_s = min(end_s, start_s + limit * HOUR_S)
    used = usage(session, point, start_s, until_s)
    onward = next_page(request, start=schemas.local(until_s, point).isoformat())
    return Listing(
        items=[schemas.Hour.of(hour_s, hour, point) for hour_s, hour in used.items()],
        next=onward if until_s < end_s else None,
    )


@router.get("/forecast")
def forecast(point: ThePoint, session: Transaction, at: Moment | None = None) -> schemas.Forecast:
    """The latest forecast from the present hour on, with operators' adjustments.

    With `at`: the last one that began by then, whole and as it was issued.
    """
    if at is None:
        chosen = forecast_ahead(session, point, int(time.time()), MAX_HORIZON_H)
    else:
        chosen = latest_forecast(session, point, seconds(at))
    if chosen is None:
        raise HTTPException(404, f"This {point.kind} has no forecast for that time.")
    return schemas.Forecast.of(chosen, point)


@router.get("/accuracy")
def scores(
    point: ThePoint, session: Transaction, days: Annotated[int, Query(ge=1, le=366)] = 28
) -> schemas.Accuracy:
    """How the forecasts of the last `days` scored."""
    now_s = int(time.time())
    return schemas.Accuracy.model_validate(accuracy(session, point, now_s - days * DAY_S, now_s))


@router.get("/hours.csv", response_class=spreadsheets.CsvResponse)
def hours_file(request: Request, point: ThePoint, unit: UnitName = "litres") -> Response:
    """Every stored hour."""
    return spreadsheets.hours_file(database_of(request), point, UNITS[unit])


@router.get("/forecast.csv", response_class=spreadsheets.CsvResponse)
def forecast_file(point: ThePoint, session: Transaction, unit: UnitName = "litres") -> Response:
    """The latest forecast from the present hour on."""
    return spreadsheets.forecast_file(session, point, UNITS[unit])
