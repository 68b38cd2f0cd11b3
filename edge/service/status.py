"""How a gateway is doing: as plain data, and as text for a person."""

from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from edge.gateway import Gateway
from edge.meters.meter import Meter
from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import DAY_S
from firmware_py.metering.quality import QUALITY_NAMES
from firmware_py.model.bundle import END_USE, FORECAST

Status = dict[str, Any]

_HEAD = ("meter", "total L", "flow L/s", "quality", "from", "next 24 h L", "models", "note")


def gateway_status(gateway: Gateway) -> Status:
    time_s, zone = gateway.time_s, ZoneInfo(gateway.config.timezone)
    problems = {
        "clock": _clock_problem(gateway),
        "link": gateway.link.problem,
        "local broker": gateway.local.client.problem if gateway.local else "",
        "store": gateway.store.problem,
    }
    return {
        "device": gateway.config.device,
        "time": None if time_s is None else datetime.fromtimestamp(time_s, zone).isoformat(),
        "queued": gateway.store.queued,
        "dropped": gateway.store.dropped,
        "problems": {part: problem for part, problem in problems.items() if problem},
        "meters": {name: meter_status(m, time_s or 0) for name, m in gateway.meters.items()},
    }


def _clock_problem(gateway: Gateway) -> str:
    if gateway.time_s is None:
        return "not set, so readings are held"
    read_s = max(meter.node.register.time_s or 0 for meter in gateway.meters.values())
    if read_s - gateway.time_s < DAY_S:
        return ""
    return (
        f"it is before the last reading, of {datetime.fromtimestamp(read_s, UTC):%Y-%m-%d}, so "
        "nothing is booked. Set it; or, if it is right, stop the gateway and delete its store."
    )


def meter_status(meter: Meter, time_s: int) -> Status:
    register, event = meter.node.register, meter.last_event
    present, outlook_ml = meter.present(time_s), meter.outlook_ml(time_s)
    flow_ml_per_h = present.flow_ml_per_h
    return {
        "total_litres": None if register.time_s is None else register.total_ml / 1000,
        "booked_litres": register.booked_ml / 1000,
        "reverse_litres": register.reverse_ml / 1000,
        "readings": QUALITY_NAMES[meter.telemetry.quality(time_s)],
        "problem": meter.problem,
        "flow_litres_per_s": None if flow_ml_per_h is None else flow_ml_per_h / 3_600_000,
        "quality": QUALITY_NAMES[present.quality],
        "origin": present.origin.name.lower(),
        "forecast_litres": [volume_ml / 1000 for volume_ml in outlook_ml],
        "models": {kind: meter.node.model_version(kind) for kind in (FORECAST, END_USE)},
        "last_event": event
        and {"end_use": END_USES[event.end_use], "litres": event.volume_ml / 1000},
    }


def is_healthy(status: Status) -> bool:
    measuring = all(meter["readings"] == "measured" for meter in status["meters"].values())
    return measuring and not status["problems"]


def describe(status: Status) -> str:
    lines = [
        f"{status['device']} at {status['time'] or 'an unknown time'}",
        f"outbox: {status['queued']} waiting, {status['dropped']} dropped",
        *(f"{part}: {text}" for part, text in {"link": "connected", **status["problems"]}.items()),
        "",
    ]
    rows = [_HEAD, *(_row(name, meter) for name, meter in status["meters"].items())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines)


def note(meter: Status) -> str:
    """What is wrong, or else the last event."""
    if meter["problem"] or meter["readings"] != "measured":
        return str(meter["problem"] or f"readings are {meter['readings']}")
    event = meter["last_event"]
    return f"last event: {event['end_use']}, {event['litres']:.1f} L" if event else ""


def _row(name: str, meter: Status) -> tuple[str, ...]:
    total, flow, day = meter["total_litres"], meter["flow_litres_per_s"], meter["forecast_litres"]
    return (
        name,
        "-" if total is None else f"{total:.3f}",
        "-" if flow is None else f"{flow:.3f}",
        meter["quality"],
        meter["origin"],
        f"{sum(day[:24]):.0f}" if len(day) >= 24 else "-",
        "/".join(str(version) for version in meter["models"].values()),
        note(meter),
    )
