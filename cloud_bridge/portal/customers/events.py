"""The list of a meter's events, where one click corrects a label."""

import math
from typing import Annotated, Literal

from fastapi import Form, Response
from sqlalchemy import select

from cloud_bridge.api import spreadsheets
from cloud_bridge.api.access import HOUSEHOLD, audit_if_staff, event_of
from cloud_bridge.api.local_days import ONE_DAY, day_of, midnight_s
from cloud_bridge.api.requests import BigKey, Day, EndUse, database_of
from cloud_bridge.api.usage import EVENT_LABEL, begins_within
from cloud_bridge.database.tables import EventRow
from cloud_bridge.demand import homes
from cloud_bridge.portal.paging import PageNumber, page_of
from cloud_bridge.portal.points import METER, TheMeter, point_page
from cloud_bridge.portal.visit import Visit, router_for
from cloud_bridge.portal.wording import end_use_name
from firmware_py.end_use.classes import END_USES

router = router_for(*HOUSEHOLD, prefix=METER)

# Rough litres of one draw. They only choose which corrections are offered first.
_USUAL_LITRES = {
    "tap": 1,
    "dishwasher": 3,
    "toilet": 7,
    "clothes_washer": 18,
    "shower": 50,
    "bathtub": 100,
    "irrigation": 300,
}


@router.get("/events")
def events(
    visit: Visit,
    meter: TheMeter,
    use: EndUse | Literal[""] = "",
    day: Day | Literal[""] = "",
    page: PageNumber = 1,
) -> Response:
    tz, query = meter.tz, select(EventRow).filter_by(meter_id=meter.id)
    if use:
        query = query.where(EVENT_LABEL.in_([END_USES.index(use)]))
    if day:
        query = query.where(begins_within(midnight_s(day, tz), midnight_s(day + ONE_DAY, tz)))
    listed = page_of(visit.session, query.order_by(EventRow.end_s.desc(), EventRow.id), page)
    absent = [END_USES[index] for index in homes.home_of(visit.session, meter).absent or []]
    latest_first = sorted(listed.rows, key=lambda event: -event.start_s)  # The index is by end.
    rows = [(day_of(event.start_s, tz), event, _likely(event, absent)) for event in latest_first]
    return point_page(visit, meter, "customers/events.html", events=listed, rows=rows)


@router.post("/events/{event_id}")
def correct_event(
    visit: Visit, meter: TheMeter, event_id: BigKey, use: Annotated[EndUse, Form()]
) -> Response:
    event = event_of(visit.session, meter, event_id)
    homes.correct_event(visit.session, event, END_USES.index(use))
    audit_if_staff(visit.session, visit.user, meter, "corrected an event")
    return visit.done(f"Thank you. That now counts as {end_use_name(use).lower()}.")


@router.get("/events.csv")
def events_file(visit: Visit, meter: TheMeter) -> Response:
    return spreadsheets.events_file(database_of(visit.request), meter, visit.unit)


def _likely(event: EventRow, absent: list[str]) -> list[str]:
    """Three other labels. The meter's own comes first, so that one click undoes a correction."""
    litres = max(event.volume_ml, 1) / 1000
    by_size = sorted(_USUAL_LITRES, key=lambda use: abs(math.log(litres / _USUAL_LITRES[use])))
    offers = dict.fromkeys([END_USES[event.end_use], *(u for u in by_size if u not in absent)])
    return [use for use in offers if use != END_USES[event.label]][:3]
