"""The commands that a scenario can send to the gateway, good and bad."""

from copy import copy
from typing import Literal

from edge.runner.folder import shipped_model
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.model.bundle import FORECAST
from firmware_py.wire.commands import (
    MAX_MODEL_BYTES,
    AwayUpdate,
    CalendarUpdate,
    Command,
    ModelUpdate,
    WeatherUpdate,
)
from models_export.export.packaging import package
from models_export.export.signing import SigningKey

Flaw = Literal["sound", "truncated", "unsigned", "old", "oversized", "foreign"]
Setting = Literal["calendar", "weather", "away"]

_STEP = 10  # Between versions, so that there is always an older one.


def model_update(flaw: Flaw, running_version: int, key: SigningKey) -> ModelUpdate:
    model = copy(shipped_model(FORECAST))
    model.version = max(0, running_version - 1) if flaw == "old" else running_version + _STEP
    model.audience = "another/meter" if flaw == "foreign" else ""
    update = package(model, None if flaw == "unsigned" else key)
    if flaw == "truncated":
        update.bundle = update.bundle[: len(update.bundle) // 2]
    elif flaw == "oversized":
        update.bundle = update.bundle.ljust(MAX_MODEL_BYTES + 1, b"\0")
    return update


def setting_update(setting: Setting, start_s: int, offset_s: int) -> Command:
    """The same one whenever a scenario asks for it."""
    hour_s = start_s - start_s % HOUR_S
    return {
        "calendar": CalendarUpdate([(hour_s, offset_s)], [start_s // DAY_S + 1]),
        "weather": WeatherUpdate(hour_s, [200] * 48, [0] * 48),
        "away": AwayUpdate(hour_s, hour_s + 7 * DAY_S),
    }[setting]
