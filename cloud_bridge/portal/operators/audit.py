"""The audit trail."""

from fastapi import Response

from cloud_bridge.api import spreadsheets
from cloud_bridge.api.requests import Text, database_of
from cloud_bridge.database.tables import AuditEntry
from cloud_bridge.operations.audit import trail
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.visit import Visit, router_for

router = router_for("operator")


@router.get("/audit")
def audit_trail(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    columns = (AuditEntry.actor, AuditEntry.action, AuditEntry.subject, AuditEntry.detail)
    entries = page_of(visit.session, trail().where(matching(q, *columns)), page)
    return visit.page("operators/audit.html", entries=entries)


@router.get("/audit.csv")
def audit_file(visit: Visit) -> Response:
    return spreadsheets.audit_file(database_of(visit.request), visit.tz)
