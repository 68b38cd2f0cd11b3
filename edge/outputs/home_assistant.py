"""A meter as a Home Assistant device: its discovery messages and its state."""

import json
from collections.abc import Iterator

from edge.meters.meter import Meter
from firmware_py.metering.quality import QUALITY_NAMES
from firmware_py.wire.envelopes import topic

BIRTH_TOPIC = "homeassistant/status"

_LITRES = {"device_class": "water", "unit_of_measurement": "L", "suggested_display_precision": 0}
# Forecasts have no state class, which keeps them out of the statistics of what was used.
_SENSORS: dict[str, dict[str, object]] = {
    "total": {"name": "Total", "state_class": "total_increasing", **_LITRES},
    "flow": {
        "name": "Flow",
        "device_class": "volume_flow_rate",
        "state_class": "measurement",
        "unit_of_measurement": "L/min",
    },
    "forecast_hour": {"name": "Forecast for this hour", **_LITRES},
    "forecast_day": {"name": "Forecast for 24 hours", **_LITRES},
    "quality": {
        "name": "Reading quality",
        "device_class": "enum",
        "options": QUALITY_NAMES,
        "entity_category": "diagnostic",
    },
}


def availability_topic(device: str) -> str:
    return topic(device, "availability")


def state_topic(device: str, meter: str) -> str:
    return topic(device, f"meters/{meter}")


def discovery(device: str, meter: str) -> Iterator[tuple[str, str]]:
    """(topic, payload) of each sensor, to be retained."""
    for key, sensor in _SENSORS.items():
        config = {
            **sensor,
            "unique_id": f"metercast/{device}/{meter}/{key}",
            "state_topic": state_topic(device, meter),
            "value_template": f"{{{{ value_json.{key} }}}}",
            "availability_topic": availability_topic(device),
            "device": {
                "identifiers": [f"metercast/{device}/{meter}"],
                "name": f"Water meter {meter}",
                "manufacturer": "metercast",
            },
        }
        yield f"homeassistant/sensor/metercast_{device}/{meter}_{key}/config", json.dumps(config)


def state(meter: Meter, time_s: int) -> str:
    """Only measured values are given as total and flow, since Home Assistant keeps them."""
    flow_ml_per_h, outlook_ml = meter.telemetry.flow_ml_per_h(time_s), meter.outlook_ml(time_s)
    # After a crash the stored total is behind the last one published, until the dial is read.
    caught_up = meter.telemetry.has_measured
    return json.dumps(
        {
            "total": meter.node.register.booked_ml / 1000 if caught_up else None,
            "flow": None if flow_ml_per_h is None else round(flow_ml_per_h / 60_000, 2),
            "forecast_hour": outlook_ml[0] / 1000 if outlook_ml else None,
            "forecast_day": sum(outlook_ml[:24]) / 1000 if len(outlook_ml) >= 24 else None,
            "quality": QUALITY_NAMES[meter.telemetry.quality(time_s)],
        }
    )
