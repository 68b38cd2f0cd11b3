"""Each meter's present flow, estimate and forecast as Modbus registers. Flows are in L/s."""

import math
import struct
from collections.abc import Callable, Iterable

from edge.config import ScadaConfig
from edge.meters.meter import Meter
from edge.outputs.register_server import NO_SUCH_UNIT, TcpRegisterServer
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import ESTIMATED, MISSING

_HOURS = 24
# Flow, its quality and origin; estimate, its quality; hours known, their start; 4 and 24 flows.
_LAYOUT = struct.Struct(f">fHH fH HI 4f {_HOURS}f")


def scada_server(
    config: ScadaConfig, meters: Iterable[Meter], clock: Callable[[], int | None]
) -> TcpRegisterServer:
    units = {meter.config.scada_unit: meter for meter in meters}
    return TcpRegisterServer(
        config.host,
        config.port,
        lambda unit: registers(units[unit], clock() or 0) if unit in units else NO_SUCH_UNIT,
    )


def registers(meter: Meter, time_s: int) -> tuple[int, ...]:
    present, estimate = meter.present(time_s), meter.estimator.flow_ml_per_h(time_s)
    outlook_ml = meter.outlook_ml(time_s)[:_HOURS]
    hourly = [*outlook_ml, *[None] * (_HOURS - len(outlook_ml))]
    raw = _LAYOUT.pack(
        _litres_per_s(present.flow_ml_per_h),
        present.quality,
        present.origin,
        _litres_per_s(estimate),
        MISSING if estimate is None else ESTIMATED,
        len(outlook_ml),
        time_s - time_s % HOUR_S,
        *map(_litres_per_s, [*meter.estimator.quarters_ml_per_h(time_s), *hourly]),
    )
    return struct.unpack(f">{len(raw) // 2}H", raw)


def _litres_per_s(ml_per_h: int | None) -> float:
    return math.nan if ml_per_h is None else ml_per_h / (1000 * HOUR_S)
