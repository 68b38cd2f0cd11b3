"""A meter as wmbusmeters reports it."""

import json
from datetime import UTC, datetime

from hw_sim.meters.meter import Refusing, Silent, SimulatedMeter

METER_ID = "00123456"
TOPIC = f"wmbusmeters/{METER_ID}"


def telegram(meter: SimulatedMeter, time_s: int) -> str | None:
    """None while the meter is silent."""
    try:
        total_m3, status = meter.shown_ml() / 10**6, "OK"
    except Silent:
        return None
    except Refusing:
        total_m3, status = None, "DRY"
    return json.dumps(
        {
            "media": "water",
            "meter": "simulated",
            "name": "bench",
            "id": METER_ID,
            "total_m3": total_m3,
            "status": status,
            "timestamp": f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}",
        }
    )
