"""How a device is doing now. It bypasses the outbox, because only the latest one matters."""

from firmware_py.hints import Any, Sequence
from firmware_py.metering.quality import MISSING
from firmware_py.wire import codec, fields
from firmware_py.wire.envelopes import VERSION

MAX_METERS, MAX_KEYS = 1000, 16


class MeterHealth:
    """The last reading (None before the first), the present flow, and the models' versions."""

    def __init__(
        self,
        read_s: int | None,
        total_ml: int | None,
        flow_ml_per_h: int | None,
        quality: int,
        forecast_version: int,
        end_use_version: int,
    ) -> None:
        self.read_s, self.total_ml = read_s, total_ml
        self.flow_ml_per_h, self.quality = flow_ml_per_h, quality
        self.forecast_version, self.end_use_version = forecast_version, end_use_version


class Health:
    """`time_s` is the device's clock. `runs_onnx` says whether model updates should carry ONNX.

    `key_ids` names the keys whose models it accepts, so that the bridge retires none too soon.
    """

    def __init__(
        self,
        time_s: int,
        queued: int,
        dropped: int,
        runs_onnx: bool,
        meters: dict[str, MeterHealth],
        key_ids: Sequence[int] = (),
    ) -> None:
        self.time_s, self.queued, self.dropped = time_s, queued, dropped
        self.runs_onnx, self.meters, self.key_ids = runs_onnx, meters, list(key_ids)


def encode_health(health: Health | None) -> bytes:
    """None says that the device is offline: it is the last will, and the goodbye."""
    if health is None:
        return codec.encode([VERSION, None])
    meters = {
        name: [
            m.read_s,
            m.total_ml,
            m.flow_ml_per_h,
            m.quality,
            m.forecast_version,
            m.end_use_version,
        ]
        for name, m in health.meters.items()
    }
    body = [health.time_s, health.queued, health.dropped, health.runs_onnx, meters, health.key_ids]
    return codec.encode([VERSION, body])


def decode_health(raw: bytes) -> Health | None:
    (body,) = fields.versioned(codec.decode(raw), "the health message", VERSION, 1)
    if body is None:
        return None
    meters = fields.mapping(fields.items(body, "health", 6)[4], "meters", MAX_METERS)
    return Health(
        fields.timestamp(body[0], "time"),
        fields.integer(body[1], "queued"),
        fields.integer(body[2], "dropped"),
        fields.flag(body[3], "runs ONNX"),
        {fields.text(name, "meter"): _meter(values) for name, values in meters.items()},
        [fields.integer(key, "a key") for key in fields.items(body[5], "keys", 0, MAX_KEYS)],
    )


def _meter(values: Any) -> MeterHealth:
    fields.items(values, "a meter's health", 6)
    read_s, total_ml, flow = (
        None if v is None else fields.integer(v, "a reading") for v in values[:3]
    )
    versions = [fields.integer(version, "a model version") for version in values[4:6]]
    return MeterHealth(
        read_s, total_ml, flow, fields.integer(values[3], "quality", 0, MISSING), *versions
    )
