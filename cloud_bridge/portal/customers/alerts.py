"""A meter's alerts, and away mode."""

from typing import Annotated

from fastapi import Form, Response
from pydantic import NaiveDatetime

from cloud_bridge.api import spreadsheets
from cloud_bridge.api.access import HOUSEHOLD, audit_if_staff
from cloud_bridge.api.requests import database_of
from cloud_bridge.demand import homes
from cloud_bridge.operations.alerts import alerts
from cloud_bridge.portal.paging import PageNumber, page_of
from cloud_bridge.portal.periods import typed_span_s
from cloud_bridge.portal.points import METER, TheMeter, point_page
from cloud_bridge.portal.visit import Visit, router_for
from firmware_py.errors import InputError

router = router_for(*HOUSEHOLD, prefix=METER)


@router.get("/alerts")
def alert_list(visit: Visit, meter: TheMeter, page: PageNumber = 1) -> Response:
    home = homes.home_of(visit.session, meter)
    is_away = (home.away_end_s or 0) > visit.now_s
    return point_page(
        visit,
        meter,
        "customers/alerts.html",
        current=visit.session.scalars(alerts(meter, open_only=True).limit(10)).all(),
        alerts=page_of(visit.session, alerts(meter), page),
        away_s=(home.away_start_s, home.away_end_s) if is_away else None,
    )


@router.post("/away")
def go_away(
    visit: Visit,
    meter: TheMeter,
    leaving: Annotated[NaiveDatetime, Form()],
    returning: Annotated[NaiveDatetime, Form()],
) -> Response:
    span_s = typed_span_s(leaving, returning, meter.tz)
    if span_s[1] <= visit.now_s:
        raise InputError("the time of your return has already passed")
    homes.set_away(visit.session, meter, span_s)
    audit_if_staff(visit.session, visit.user, meter, "changed away mode")
    return visit.done("Away mode is set.")


@router.post("/away/end")
def come_home(visit: Visit, meter: TheMeter) -> Response:
    homes.set_away(visit.session, meter, None)
    audit_if_staff(visit.session, visit.user, meter, "changed away mode")
    return visit.done("Away mode is off.")


@router.get("/alerts.csv")
def alerts_file(visit: Visit, meter: TheMeter) -> Response:
    return spreadsheets.alerts_file(database_of(visit.request), meter, visit.unit)
