"""Templates, and the filters that put their values in the reader's unit and time zone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context

from cloud_bridge.portal import cookies, wording
from cloud_bridge.portal.guards import MAX_UPLOAD_BYTES
from firmware_py.end_use.classes import END_USES
from firmware_py.metering.quality import QUALITY_NAMES

_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.globals.update(
    END_USES=END_USES,
    SCHEDULES=wording.SCHEDULES,
    QUALITY_NAMES=QUALITY_NAMES,
    MAX_UPLOAD_MB=MAX_UPLOAD_BYTES // 10**6,
)
_templates.filters.update(
    volume=pass_context(lambda page, ml: "–" if ml is None else page["unit"].text(ml)),
    number=pass_context(lambda page, ml: "–" if ml is None else page["unit"].number(ml)),
    clock=pass_context(lambda page, time_s: wording.clock(time_s, page["tz"])),
    hour_input=pass_context(
        lambda page, time_s: f"{datetime.fromtimestamp(time_s, page['tz']):%Y-%m-%dT%H:00}"
    ),
    moment=pass_context(
        lambda page, time_s, tz=None: wording.moment(time_s, tz or page["tz"], page["now_s"])
    ),
    ago=pass_context(
        lambda page, time_s: f"{wording.duration(max(0, page['now_s'] - time_s))} ago"
    ),
    percent=wording.percent,
    roughly=pass_context(lambda page, ml: page["unit"].roughly(ml)),
    thousands=lambda number: "–" if number is None else f"{number:,}",
    upper_first=lambda text: text[:1].upper() + text[1:],
    named=lambda terms: [(term, wording.words(term)) for term in terms],
    named_uses=lambda uses: [(use, wording.end_use_name(use)) for use in uses],
    counted=wording.count,
    duration=wording.duration,
    end_use_name=wording.end_use_name,
    long_day=wording.long_day,
    short_day=wording.short_day,
    words=wording.words,
)


@dataclass(frozen=True)
class Notice:
    """The outcome of a form. If it was refused, the form at `action` shows again what was typed."""

    text: str
    tone: Literal["good", "warn", "bad"]
    action: str = ""
    typed: Mapping[str, str] = field(default_factory=dict)
    faulty: str = ""  # The name of the field at fault, if that is known.

    @classmethod
    def of_refusal(cls, request: Request, text: str, faulty: str = "") -> Self:
        return cls(text, "bad", request.url.path, request.state.typed, faulty)


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> Response:
    def link(**changes: object) -> str:
        """This page with some of its query changed. An empty value takes its name out."""
        url = request.url.include_query_params(**changes)
        url = url.remove_query_params([name for name, value in changes.items() if value == ""])
        return url.path + (f"?{url.query}" if url.query else "")

    flash, refusal = cookies.read_flash(request), getattr(request.state, "notice", None)
    given = {
        "user": getattr(request.state, "user", None),
        "path": request.url.path,
        "query": request.query_params,
        "link": link,
        "csrf": cookies.csrf_token(cookies.login_token(request)),
        "notice": refusal or Notice(flash.text, "warn" if flash.doubtful else "good"),
    }
    page = _templates.get_template(template).render(given | context)
    response = HTMLResponse(page, 422 if refusal else status)
    cookies.clear_flash(request, response)
    return response
