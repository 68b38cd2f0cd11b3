"""Models and their roll-outs, the groups that they are trained for, and the jobs."""

from typing import Annotated, Literal

from fastapi import Form, Response
from sqlalchemy import func, select

from cloud_bridge.api.requests import Key, Text, found
from cloud_bridge.database.tables import Device, Group, Job, ModelRow
from cloud_bridge.fleet import review, rollout
from cloud_bridge.jobs import queue
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.visit import Visit, router_for

router = router_for("operator", prefix="/models")


@router.get("")
def model_list(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    query = rollout.models().where(matching(q, ModelRow.group, ModelRow.kind, ModelRow.stage))
    models = page_of(visit.session, query, page)
    progress = {model.id: review.progress(visit.session, model) for model in models.rows}
    return visit.page("operators/models.html", models=models, progress=progress)


@router.get("/groups")
def group_list(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    devices = select(func.count()).where(Device.group == Group.name)
    query = select(Group, devices.scalar_subquery(), devices.where(Device.canary).scalar_subquery())
    groups = page_of(visit.session, query.where(matching(q, Group.name)).order_by(Group.name), page)
    return visit.page("operators/groups.html", groups=groups)


@router.post("/groups/{name}")
def change_group(
    visit: Visit,
    name: Text,
    schedule: Annotated[Text, Form()],
    canary_days: Annotated[int, Form()],
    needs_approval: Annotated[bool, Form()] = False,
) -> Response:
    session, group = visit.session, found(visit.session.get(Group, name))
    rollout.change_group(session, group, schedule, needs_approval, canary_days, visit.user.name)
    return visit.done("Saved.")


@router.get("/jobs")
def job_list(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    query = queue.jobs().where(matching(q, Job.kind, Job.subject, Job.state))
    return visit.page("operators/jobs.html", jobs=page_of(visit.session, query, page))


@router.post("/jobs")
def request_job(
    visit: Visit, kind: Annotated[Text, Form()], subject: Annotated[Text, Form()] = ""
) -> Response:
    queue.request(visit.session, kind, subject, visit.user.name)
    return visit.done("The job is in the queue.", "/models/jobs")


@router.post("/{model_id}/stage")
def move_model(
    visit: Visit,
    model_id: Key,
    step: Annotated[Literal["approve", "decline", "promote"], Form()],
) -> Response:
    model = found(visit.session.get(ModelRow, model_id))
    steps = {"approve": rollout.approve, "decline": rollout.decline, "promote": rollout.promote}
    steps[step](visit.session, model, visit.user.name)
    return visit.done(f"Model {model.id} is {step}d.")


@router.post("/{model_id}/roll-back")
def roll_back(visit: Visit, model_id: Key, reason: Annotated[Text, Form()]) -> Response:
    model = found(visit.session.get(ModelRow, model_id))
    rollout.roll_back(visit.session, model, reason, visit.user.name)
    return visit.done(f"Model {model.id} is being rolled back.")
