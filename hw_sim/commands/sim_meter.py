"""`metercast sim meter`"""

import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Argument, Option

from edge.config import GatewayConfig, MeterConfig, load_config
from edge.mqtt_client import MqttClient
from edge.toml_schema import require
from hw_sim.clock import SimulatedClock
from hw_sim.meters import telegrams
from hw_sim.meters.console import Console
from hw_sim.meters.dials import Demand, Dial, TraceDial, demand_dial
from hw_sim.meters.meter import SimulatedMeter
from hw_sim.meters.modbus_server import ModbusMeters, RtuMeters
from hw_sim.meters.watch import BuiltInWatch, RunningWatch, Watch
from models_export.commands.options import with_option_groups
from models_export.progress import say
from models_export.reading.options import ReadOptions

_START_ML = 123_456_000
_TELEGRAM_EVERY_S = 10


@with_option_groups
def command(
    reading: ReadOptions,
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A recorded home or district to play.")
    ] = None,
    demand: Annotated[Demand, Option(help="What to simulate, without a file.")] = "home",
    seed: Annotated[int, Option(min=0, help="Which home or district.")] = 1,
    port: Annotated[int, Option(min=0, max=65535, help="For Modbus TCP; 0 is any.")] = 5020,
    serial: Annotated[
        Path | None, Option(metavar="PATH", help="Serve Modbus RTU, on a serial port made here.")
    ] = None,
    wmbus: Annotated[bool, Option("--wmbus", help="Send wmbusmeters JSON.")] = False,
    gateway: Annotated[
        Path | None, Option(metavar="CONFIG", help="Show what this running gateway reads.")
    ] = None,
    speed: Annotated[int, Option(min=1, max=3600, help="Simulated seconds in a real one.")] = 1,
) -> None:
    """Serve a meter whose fixtures you can open and whose faults you can set off."""
    require(not (serial and wmbus), "pass --serial or --wmbus, not both")
    require(speed == 1 or not gateway, "a running gateway keeps real time, so --speed must be 1")
    config = load_config(gateway) if gateway else None
    zone = ZoneInfo(config.timezone) if config and not reading.tz else reading.zone
    clock = SimulatedClock(int(time.time()))
    if file:
        from models_export.reading.history import read_trace  # Slow to load, and seldom needed.

        dial: Dial = TraceDial(read_trace(file, reading), clock.now_s)
    else:
        dial = demand_dial(demand, seed, clock.now_s, zone)
    meter = SimulatedMeter(dial, clock, _START_ML)
    watch: Watch
    if config:
        watch = RunningWatch(config, _reader(config, port, serial, wmbus).name)
    else:
        watch = BuiltInWatch(meter, clock, str(zone))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as parts:
        if wmbus:
            each_second = _transmitter(meter, clock, config, parts)
        else:
            each_second = _serve_modbus(meter, port, serial, parts)
        Console(meter, clock, zone, watch).run(speed, each_second)


def _reader(config: GatewayConfig, port: int, serial: Path | None, wmbus: bool) -> MeterConfig:
    def reads_it(meter: MeterConfig) -> bool:
        if wmbus or not meter.modbus:
            return bool(wmbus and meter.wmbus and meter.wmbus.id == telegrams.METER_ID)
        if serial and meter.modbus.serial:
            return serial.resolve() == meter.modbus.serial.resolve()
        return not serial and not meter.modbus.serial and meter.modbus.port == port

    readers = list(filter(reads_it, config.meters))
    wanted = f"id {telegrams.METER_ID}" if wmbus else serial or f"port {port}"
    require(readers, f"no meter of {config.device} reads {wanted}")
    return readers[0]


def _serve_modbus(
    meter: SimulatedMeter, port: int, serial: Path | None, parts: ExitStack
) -> Callable[[], None]:
    if serial:
        line = parts.enter_context(closing(RtuMeters({1: meter.shown_ml})))
        if serial.is_symlink() and serial.readlink().parent == line.path.parent:
            serial.unlink()  # Left by a simulator that was killed.
        require(not serial.exists(), f"{serial} exists. --serial makes a new port; name another.")
        serial.symlink_to(line.path)
        parts.callback(serial.unlink, missing_ok=True)
        place = f"Modbus RTU on {serial}"
    else:
        server = parts.enter_context(closing(ModbusMeters({1: meter.shown_ml}, port)))
        place = f"Modbus TCP on 127.0.0.1:{server.port}"
    print(f"{place}, unit 1: millilitres in registers 0 and 1, high word first", flush=True)
    return lambda: None


def _transmitter(
    meter: SimulatedMeter, clock: SimulatedClock, config: GatewayConfig | None, parts: ExitStack
) -> Callable[[], None]:
    """Telegrams go to the gateway's local broker, or else to standard output."""
    client = None
    if config and config.local_broker:
        sender = MqttClient(config.local_broker, "metercast-sim-meter", (), lambda _: None)
        client = parts.enter_context(closing(sender))
        say(f"wmbusmeters JSON on {telegrams.TOPIC}")

    def transmit() -> None:
        if clock() % _TELEGRAM_EVERY_S == 0 and (text := telegrams.telegram(meter, clock())):
            if client:
                client.publish(telegrams.TOPIC, text)
            else:
                print(text, flush=True)

    return transmit
