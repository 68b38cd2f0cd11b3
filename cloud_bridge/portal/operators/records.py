"""Changing a meter's or a zone's history and forecast by hand."""

from typing import Annotated, Literal

from fastapi import Form, Request, Response
from pydantic import FiniteFloat, NaiveDatetime
from sqlalchemy import select

from cloud_bridge.api.access import point_for
from cloud_bridge.api.requests import Key, Text, database_of, found
from cloud_bridge.api.units import Amount, SignedAmount
from cloud_bridge.database.tables import Adjustment
from cloud_bridge.demand import edits, forecasts
from cloud_bridge.operations import audit
from cloud_bridge.portal.paging import PageNumber, page_of
from cloud_bridge.portal.periods import typed_span_s
from cloud_bridge.portal.points import ThePoint, point_page, typed_unit
from cloud_bridge.portal.uploads import Upload
from cloud_bridge.portal.visit import CurrentUser, Visit, router_for
from cloud_bridge.portal.wording import count
from firmware_py.errors import InputError

router = router_for("operator")


@router.get("/records")
def records(visit: Visit, point: ThePoint, page: PageNumber = 1) -> Response:
    return point_page(
        visit,
        point,
        "operators/records.html",
        unit=typed_unit(visit, point),
        adjustments=forecasts.adjustments(visit.session, point, visit.now_s),
        entries=page_of(visit.session, audit.trail(point), page),
    )


@router.post("/corrections")
def change_history(
    visit: Visit,
    point: ThePoint,
    change: Annotated[Literal["bad", "correct", "undo"], Form()],
    start: Annotated[NaiveDatetime, Form()],
    end: Annotated[NaiveDatetime, Form()],
    volume: Annotated[Amount | None, Form()] = None,
    reason: Annotated[Text, Form()] = "",
) -> Response:
    session, actor, span_s = visit.session, visit.user.name, typed_span_s(start, end, point.tz)
    if change == "undo":
        edits.undo(session, point, *span_s, actor)
        return visit.done("Those hours are as they were measured again.")
    if span_s[1] > visit.now_s:
        raise InputError("only hours that are over can be changed. Adjust the forecast instead.")
    if change == "bad":
        edits.mark_bad(session, point, *span_s, reason, actor)
        return visit.done("Those hours are marked as bad. Training and scores leave them out.")
    if volume is None:
        raise InputError("a correction needs the volume of each hour")
    edits.correct(session, point, *span_s, typed_unit(visit, point).to_ml(volume), reason, actor)
    return visit.done("Those hours are corrected.")


@router.post("/adjustments")
def adjust_forecast(
    visit: Visit,
    point: ThePoint,
    start: Annotated[NaiveDatetime, Form()],
    end: Annotated[NaiveDatetime, Form()],
    reason: Annotated[Text, Form()],
    percent: Annotated[FiniteFloat, Form()] = 0,
    extra: Annotated[SignedAmount, Form()] = 0,
) -> Response:
    span_s = typed_span_s(start, end, point.tz)
    extra_ml = typed_unit(visit, point).to_ml(extra)
    if span_s[1] <= visit.now_s:
        raise InputError("only hours that are still to come can be adjusted")
    forecasts.adjust(visit.session, point, *span_s, percent, extra_ml, reason, visit.user.name)
    return visit.done("The forecast is adjusted.")


@router.post("/adjustments/{adjustment_id}/remove")
def remove_adjustment(visit: Visit, point: ThePoint, adjustment_id: Key) -> Response:
    query = select(Adjustment).filter_by(id=adjustment_id, point_id=point.id)
    forecasts.remove_adjustment(visit.session, found(visit.session.scalar(query)), visit.user.name)
    return visit.done("The adjustment is removed.")


@router.post("/history/upload")
def import_history(request: Request, user: CurrentUser, point_id: Key, upload: Upload) -> Response:
    database = database_of(request)
    with database.read() as session:
        point = point_for(request, session, user, point_id)
    series = upload.read(edits.read_one_series, tz=point.tz.key)
    with database.write() as session:
        hours = edits.import_series(session, point, series, user.name)
    return upload.imported(request, count(hours, "hour"))
