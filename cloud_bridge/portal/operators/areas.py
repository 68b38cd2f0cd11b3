"""Each area's holidays and weather."""

from datetime import date
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import Depends, Form, Request, Response
from pydantic import Field
from sqlalchemy import func, select

from cloud_bridge.api.local_days import day_of
from cloud_bridge.api.requests import Day, Text, database_of, found
from cloud_bridge.areas import holidays, weather
from cloud_bridge.database.tables import Area, Holiday, WeatherHour
from cloud_bridge.operations import audit
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.uploads import Upload
from cloud_bridge.portal.visit import CurrentUser, Visit, router_for
from cloud_bridge.portal.wording import count, long_day
from cloud_bridge.web_client import host_of
from models_export.reading.surroundings import public_holidays
from models_export.reading.weather import read_weather

router = router_for("operator", prefix="/areas")

Year = Annotated[int, Field(ge=1971, le=2099)]


def _area(visit: Visit, area_name: Text) -> Area:
    return found(visit.session.get(Area, area_name))


TheArea = Annotated[Area, Depends(_area)]


@router.get("")
def area_list(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    latest_s = select(func.max(WeatherHour.start_s)).where(WeatherHour.area == Area.name)
    coming = select(func.min(Holiday.day)).where(
        Holiday.area == Area.name, Holiday.day >= day_of(visit.now_s, visit.tz)
    )
    query = select(Area, latest_s.scalar_subquery(), coming.scalar_subquery())
    areas = page_of(visit.session, query.where(matching(q, Area.name)).order_by(Area.name), page)
    return visit.page("operators/areas.html", areas=areas)


@router.get("/{area_name}")
def area_page(visit: Visit, area: TheArea, year: Year | None = None) -> Response:
    tz = ZoneInfo(area.timezone)
    year = year or day_of(visit.now_s, tz).year
    in_year = Holiday.day.between(date(year, 1, 1), date(year, 12, 31))
    stored = select(func.min(WeatherHour.start_s), func.max(WeatherHour.start_s), func.count())
    return visit.page(
        "operators/area.html",
        tz=tz,
        area=area,
        year=year,
        holidays=visit.session.scalars(holidays.holidays(area).where(in_year)).all(),
        weather=visit.session.execute(stored.where(WeatherHour.area == area.name)).one(),
        source=area.weather_url and host_of(area.weather_url),
    )


@router.post("/{area_name}/holidays")
def add_holiday(
    visit: Visit, area: TheArea, day: Annotated[Day, Form()], name: Annotated[Text, Form()]
) -> Response:
    holidays.add_holidays(visit.session, area, {day: name}, visit.user.name)
    return visit.done(f"{long_day(day)} is a holiday.", f"/areas/{area.name}?year={day.year}")


@router.post("/{area_name}/holidays/public")
def add_public_holidays(visit: Visit, area: TheArea, country: Annotated[Text, Form()]) -> Response:
    year = day_of(visit.now_s, visit.tz).year
    years = range(year - 2, year + 3)  # Training reads the past ones.
    names = public_holidays(country, years)
    holidays.add_holidays(visit.session, area, names, visit.user.name)
    return visit.done(f"Added {count(len(names), 'holiday')}, from {years[0]} to {years[-1]}.")


@router.post("/{area_name}/holidays/remove")
def remove_holiday(visit: Visit, area: TheArea, day: Annotated[Day, Form()]) -> Response:
    holidays.remove_holiday(visit.session, area, day, visit.user.name)
    return visit.done(f"{long_day(day)} is an ordinary day.")


@router.post("/{area_name}/weather/upload")
def upload_weather(
    request: Request, user: CurrentUser, area_name: Text, upload: Upload
) -> Response:
    database = database_of(request)
    with database.read() as session:
        area = found(session.get(Area, area_name))
    series = upload.read(
        lambda path, options: read_weather(path, options.zone, options),
        **weather.usual_options(area),
    )
    with database.write() as session:
        hours = count(weather.store_weather(session, area, series), "hour")
        audit.record(session, user.name, "imported weather", area.name, hours)
    return upload.imported(request, f"{hours} of weather")
