"""The fixture survey, and the export and deletion of a meter's data."""

from typing import Annotated

from fastapi import Form, Response
from fastapi.responses import JSONResponse

from cloud_bridge.api.access import HOUSEHOLD, audit_if_staff
from cloud_bridge.api.local_days import iso
from cloud_bridge.api.requests import EndUse
from cloud_bridge.demand import homes
from cloud_bridge.portal.points import METER, TheMeter, point_page
from cloud_bridge.portal.visit import Sure, Visit, router_for
from firmware_py.end_use.classes import END_USES

router = router_for(*HOUSEHOLD, prefix=METER)


@router.get("/settings")
def settings(visit: Visit, meter: TheMeter) -> Response:
    absent = homes.home_of(visit.session, meter).absent
    fixtures = {END_USES[use]: use not in (absent or []) for use in homes.SURVEYED_USES}
    return point_page(
        visit, meter, "customers/settings.html", fixtures=fixtures, answered=absent is not None
    )


@router.post("/survey")
def answer_survey(
    visit: Visit, meter: TheMeter, has: Annotated[list[EndUse], Form(default_factory=list)]
) -> Response:
    absent = [use for use in homes.SURVEYED_USES if END_USES[use] not in has]
    homes.set_survey(visit.session, meter, absent)
    audit_if_staff(visit.session, visit.user, meter, "answered the survey")
    return visit.done("Thank you. The meter will go by your answers from now on.")


@router.post("/delete")
def delete_data(visit: Visit, meter: TheMeter, sure: Sure) -> Response:
    homes.delete_meter_data(visit.session, meter, visit.user.name)
    return visit.done("This meter's stored data are deleted.")


@router.get("/answers.json")
def answers_file(visit: Visit, meter: TheMeter) -> Response:
    home, tz = homes.home_of(visit.session, meter), meter.tz
    answers = {
        "absent_end_uses": None if home.absent is None else [END_USES[i] for i in home.absent],
        "away_from": home.away_start_s and iso(home.away_start_s, tz),
        "away_until": home.away_end_s and iso(home.away_end_s, tz),
        "monthly_budget_ml": home.budget_ml,
    }
    download = {"Content-Disposition": 'attachment; filename="answers.json"'}
    return JSONResponse(answers, headers=download)
