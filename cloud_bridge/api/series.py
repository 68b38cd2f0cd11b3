"""The routes that meters and zones have alike: hours, forecasts and their accuracy."""

import time
from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from cloud_bridge.api import spreadsheets
from cloud_bridge.api.callers import ThePoint, answers_in
from cloud_bridge.api.moments import Moment, Span, local, seconds
from cloud_bridge.api.paging import Limit, Listing, next_page
from cloud_bridge.api.requests import Days, Transaction, database_of
from cloud_bridge.api.units import UNITS, UnitName
from cloud_bridge.api.usage import Used, usage
from cloud_bridge.database.readings import latest_forecast
from cloud_bridge.database.tables import Point
from cloud_bridge.demand import history
from cloud_bridge.demand.accuracy import accuracy
from cloud_bridge.demand.forecasts import as_shown
from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.quality import QUALITY_NAMES
from firmware_py.wire import records

router = APIRouter()

ByEndUse = Annotated[
    dict[str, int],
    Field(description="The parts that are not zero. Empty where end uses cannot be told."),
]


def _by_end_use(parts_ml: list[int]) -> dict[str, int]:
    return {use: ml for use, ml in zip(END_USES, parts_ml, strict=False) if ml}


class Hour(BaseModel):
    time: datetime
    volume_ml: int
    quality: str = Field(description="measured, estimated, manual or suspect.")
    end_uses_ml: ByEndUse

    @classmethod
    def of(cls, hour_s: int, used: Used, point: Point) -> Self:
        return cls(
            time=local(hour_s, point),
            volume_ml=used.volume_ml,
            quality=QUALITY_NAMES[used.quality],
            end_uses_ml=_by_end_use(used.parts_ml),
        )


class ForecastHour(BaseModel):
    time: datetime
    expected_ml: int
    p10_ml: int
    p90_ml: int
    end_uses_ml: ByEndUse


class ForecastTotal(BaseModel):
    """Of all the hours. The band is null once an hour has passed or is adjusted."""

    expected_ml: int
    p10_ml: int | None
    p90_ml: int | None


class Forecast(BaseModel):
    origin: datetime = Field(description="The start of its first hour as it was issued.")
    model_version: int = Field(description="0 for the shipped model, and for a zone's forecast.")
    total: ForecastTotal
    hours: list[ForecastHour]

    @classmethod
    def of(cls, forecast: records.Forecast, origin_s: int, point: Point) -> Self:
        hours = [
            ForecastHour(
                time=local(forecast.start_s + i * HOUR_S, point),
                expected_ml=expected_ml,
                p10_ml=forecast.p10_ml[i],
                p90_ml=forecast.p90_ml[i],
                end_uses_ml=_by_end_use(forecast.split_ml(i)) if forecast.shares else {},
            )
            for i, expected_ml in enumerate(forecast.expected_ml)
        ]
        p10_ml, p90_ml = forecast.total_band_ml or (None, None)
        total = ForecastTotal(expected_ml=sum(forecast.expected_ml), p10_ml=p10_ml, p90_ml=p90_ml)
        origin = local(origin_s, point)
        return cls(origin=origin, model_version=forecast.model_version, total=total, hours=hours)


class Accuracy(BaseModel, from_attributes=True):
    """Shares, not percent; null where nothing could be scored."""

    forecasts: int
    hourly_aare: float | None
    daily_aare: float | None
    error_share: float | None = Field(description="All hourly absolute errors over all use.")
    coverage: float | None = Field(description="The hours within p10 to p90.")


@router.get("/hours")
def list_hours(
    request: Request, point: ThePoint, session: Transaction, span_s: Span, limit: Limit = 168
) -> Listing[Hour]:
    """Oldest first.

    A page spans `limit` hours and leaves out those with no reading, so it may be short or empty.
    """
    first_s, last_s = history.extent(session, point) or (0, 0)
    start_s, end_s = max(span_s[0], first_s), min(span_s[1], last_s)
    until_s = min(end_s, start_s + limit * HOUR_S)
    used = usage(session, point, start_s, until_s)
    onward = next_page(request, start=local(until_s, point).isoformat())
    return Listing(
        items=[Hour.of(hour_s, hour, point) for hour_s, hour in used.items()],
        next=onward if until_s < end_s else None,
    )


@router.get("/forecast")
def get_forecast(point: ThePoint, session: Transaction, at: Moment | None = None) -> Forecast:
    """The latest forecast from the present hour on, with operators' adjustments.

    With `at`: the last one that began by then, whole and as it was issued.
    """
    now_s = int(time.time())
    shown = issued = latest_forecast(session, point, seconds(at) if at else now_s + HOUR_S)
    if issued and not at:
        shown = as_shown(session, point, issued, now_s, records.MAX_HORIZON_H)
    if issued is None or shown is None:
        raise HTTPException(404, f"This {point.kind} has no forecast for that time.")
    return Forecast.of(shown, issued.start_s, point)


@router.get("/accuracy")
def get_accuracy(point: ThePoint, session: Transaction, days: Days = 28) -> Accuracy:
    """How the forecasts of the last `days` scored."""
    now_s = int(time.time())
    return Accuracy.model_validate(accuracy(session, point, now_s - days * DAY_S, now_s))


@router.get("/hours.csv", **answers_in("text/csv"))
def download_hours(request: Request, point: ThePoint, unit: UnitName = "litres") -> Response:
    """Every stored hour."""
    return spreadsheets.hours_file(database_of(request), point, UNITS[unit])


@router.get("/forecast.csv", **answers_in("text/csv"))
def download_forecast(point: ThePoint, session: Transaction, unit: UnitName = "litres") -> Response:
    """The latest forecast from the present hour on."""
    return spreadsheets.forecast_file(session, point, UNITS[unit])
