"""What a scenario can expect things of. Each property is a measure, and its docstring the help."""

import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from edge.meters.meter import Present
from edge.sources.probe import candidates, matches, read_around
from edge.toml_schema import require
from firmware_py.end_use.classes import END_USES
from firmware_py.errors import InputError
from firmware_py.metering.quality import ESTIMATED, MEASURED, QUALITY_NAMES, SUSPECT
from firmware_py.model.bundle import FORECAST
from firmware_py.wire.envelopes import decode_batch
from firmware_py.wire.health import decode_health
from firmware_py.wire.records import Forecast, ModelReport, parse_record
from hw_sim.scenarios.rig.bench import Bench
from hw_sim.scenarios.rig.wiring import METER

_THREAD_IO = Path("/proc/thread-self/io")


class Measures:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._written_bytes = 0
        self.mark()

    def mark(self) -> None:
        """An order is about to be given."""
        self._written_bytes = _written_bytes() if _THREAD_IO.exists() else 0

    @property
    def lost_litres(self) -> float:
        """The water up to the last whole hour, less what the bridge holds."""
        return (self._bench.hour_ml - self._bench.ledger().total_ml) / 1000

    @property
    def stored_litres(self) -> float:
        """All that the bridge holds."""
        return self._bench.ledger().total_ml / 1000

    @property
    def peak_litres(self) -> float:
        """The largest hour at the bridge."""
        return max((hour.volume_ml for hour in self._bench.ledger().hours), default=0) / 1000

    @property
    def measured_hours(self) -> int:
        """Hours at the bridge that models may learn from."""
        return self._hours(MEASURED)

    @property
    def estimated_hours(self) -> int:
        """Hours at the bridge that share the water of a gap."""
        return self._hours(ESTIMATED)

    @property
    def suspect_hours(self) -> int:
        """Hours at the bridge that are in doubt."""
        return self._hours(SUSPECT)

    @property
    def hours_yesterday(self) -> int:
        """How many hours the bridge holds of the last local day."""
        bench = self._bench
        day = bench.local(bench.time.now_s).date() - timedelta(days=1)
        return sum(bench.local(hour.start_s).date() == day for hour in bench.ledger().hours)

    @property
    def first_hour(self) -> str:
        """The local time at which the bridge's first hour starts."""
        hours = self._bench.ledger().hours
        return f"{self._bench.local(hours[0].start_s):%H:%M}" if hours else "none"

    @property
    def events(self) -> int:
        """Events at the bridge."""
        return len(self._bench.ledger().events)

    @property
    def repeated_events(self) -> int:
        """Events that the bridge holds twice."""
        return self._bench.ledger().repeated_events

    @property
    def end_uses(self) -> str:
        """The names of the bridge's events."""
        return " ".join(sorted({END_USES[e.end_use] for e in self._bench.ledger().events}))

    @property
    def unbooked_litres(self) -> float:
        """The water up to now, less what the gateway has booked."""
        booked_ml = self._bench.at_gateway.node.register.booked_ml
        return (self._bench.meter.water_ml() - booked_ml) / 1000

    @property
    def reverse_litres(self) -> float:
        """What the gateway counted as running backwards."""
        return self._bench.at_gateway.node.register.reverse_ml / 1000

    @property
    def dial_litres(self) -> float:
        """The last total that the gateway trusted."""
        return self._bench.at_gateway.node.register.total_ml / 1000

    @property
    def announced_litres(self) -> float:
        """The total in the gateway's first health message since it started or lost its link."""
        self._bench.await_link()
        reports = filter(None, map(decode_health, self._bench.relay.health))
        return next((report.meters[METER].total_ml or 0 for report in reports), 0) / 1000

    @property
    def readings(self) -> str:
        """Whether the meter's readings are now measured, suspect or missing."""
        bench = self._bench
        return QUALITY_NAMES[bench.at_gateway.telemetry.quality(bench.gateway.time_s or 0)]

    @property
    def problem(self) -> str:
        """Why the meter gives no reading."""
        return self._bench.at_gateway.problem

    @property
    def quality(self) -> str:
        """The quality of the present flow."""
        return QUALITY_NAMES[self._present().quality]

    @property
    def flow_l_per_min(self) -> float:
        """The present flow, measured or estimated."""
        flow_ml_per_h = self._present().flow_ml_per_h
        if flow_ml_per_h is None:
            raise InputError("there is no present flow")
        return flow_ml_per_h / 60_000

    @property
    def forecast_litres(self) -> float:
        """The latest forecast's total."""
        return sum(self._forecast().expected_ml) / 1000

    @property
    def forecast_peak(self) -> str:
        """The local time of the latest forecast's highest hour."""
        return f"{self._bench.local(self._forecast().peak_s):%H:%M}"

    @property
    def model_version(self) -> int:
        """Of the forecast model. Each sound offer adds 10."""
        return self._bench.at_gateway.node.model_version(FORECAST)

    @property
    def refusal(self) -> str:
        """The reason in the gateway's last answer to a model, or "none"."""
        entries = {n: w for raw in self._bench.relay.batches for n, _, w in decode_batch(raw)[1]}
        records = [parse_record(entries[sequence]) for sequence in sorted(entries)]
        reports = [record for record in records if isinstance(record, ModelReport)]
        return (reports[-1].refusal if reports else "") or "none"

    @property
    def queued(self) -> int:
        """Records in the outbox."""
        self._bench.settle()
        return self._bench.gateway.store.queued

    @property
    def queued_kinds(self) -> str:
        """The kinds of record in the outbox's next batch, joined by +."""
        self._bench.settle()
        kinds = {type(parse_record(wire)) for _, _, wire in self._bench.gateway.store.oldest()}
        return "+".join(sorted(kind.__name__.lower() for kind in kinds)) or "none"

    @property
    def dropped(self) -> int:
        """Records given up for lack of room, as the last health message counts them."""
        self._bench.await_link()
        reports = list(filter(None, map(decode_health, self._bench.relay.health)))
        return reports[-1].dropped if reports else 0

    @property
    def muddled(self) -> int:
        """Messages that an unruly link dropped, repeated or delayed."""
        return self._bench.relay.muddled

    @property
    def written_kb(self) -> float:
        """What the gateway has written to its disk since the last order. Linux only."""
        require(_THREAD_IO.exists(), "this system does not count written bytes")
        return (_written_bytes() - self._written_bytes) / 1000

    @property
    def board_checkpoint(self) -> str:
        """Whether a board's flash "kept" or "lost" its state at the last `power tear`."""
        require(self._bench.board_survived is not None, "no write has been torn")
        return "kept" if self._bench.board_survived else "lost"

    @property
    def probe(self) -> str:
        """The settings that `gateway probe --dial` finds, started one address too high."""
        modbus = self._bench.wiring.config.modbus
        if modbus is None or self._bench.setup.meter.wire != "modbus-tcp":
            raise InputError('probe needs wire = "modbus-tcp"')
        wrong = replace(modbus, address=modbus.address + 1)
        found = list(candidates(read_around(wrong), wrong.address))
        return "; ".join(matches(found, self._bench.meter.shown_ml() / 1000)) or "none"

    def _hours(self, quality: int) -> int:
        return sum(hour.quality == quality for hour in self._bench.ledger().hours)

    def _present(self) -> Present:
        return self._bench.at_gateway.present(self._bench.gateway.time_s or 0)

    def _forecast(self) -> Forecast:
        if forecast := self._bench.at_gateway.forecast:
            return forecast
        raise InputError("there is no forecast yet")


MEASURES = {name: item for name, item in vars(Measures).items() if isinstance(item, property)}


def _written_bytes() -> int:
    """By this thread, which is the one that runs the gateway's store."""
    return int(re.findall(r"wchar: (\d+)", _THREAD_IO.read_text())[0])
