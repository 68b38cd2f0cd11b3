"""The budget, and what to move out of the zone's peak."""

from typing import Annotated

from fastapi import Form, Response

from cloud_bridge.api.access import HOUSEHOLD, audit_if_staff
from cloud_bridge.api.units import Amount
from cloud_bridge.demand import homes
from cloud_bridge.portal.customers.month import month_so_far
from cloud_bridge.portal.customers.peak import peak_advice
from cloud_bridge.portal.points import METER, TheMeter, point_page
from cloud_bridge.portal.visit import Visit, router_for

router = router_for(*HOUSEHOLD, prefix=METER)


@router.get("/savings")
def savings(visit: Visit, meter: TheMeter) -> Response:
    return point_page(
        visit,
        meter,
        "customers/savings.html",
        budget_ml=homes.home_of(visit.session, meter).budget_ml,
        month=month_so_far(visit.session, meter, visit.now_s),
        advice=peak_advice(visit.session, meter, visit.now_s),
    )


@router.post("/budget")
def set_budget(
    visit: Visit, meter: TheMeter, budget: Annotated[Amount | None, Form()] = None
) -> Response:
    budget_ml = None if budget is None else visit.unit.to_ml(budget)
    homes.set_budget(visit.session, meter, budget_ml)
    audit_if_staff(visit.session, visit.user, meter, "changed the budget")
    if budget_ml is None:
        return visit.done("You have no budget now.")
    return visit.done(f"Your budget is {visit.unit.text(budget_ml)} a month.")
