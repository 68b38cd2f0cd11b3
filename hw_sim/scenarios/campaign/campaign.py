"""The campaign's course: seeded kills, a long outage in their midst, and the reckoning."""

import socket
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import numpy as np

from cloud_bridge.data_folder import DataFolder
from cloud_bridge.fleet.devices import enrol
from edge.config import BrokerConfig, GatewayConfig, MeterConfig, ModbusConfig
from edge.store import Store
from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.meters.dials import Demand, demand_dial
from hw_sim.patience import wait_until
from hw_sim.scenarios.campaign.victims import (
    Forked,
    Mosquitto,
    run_bridge,
    run_gateway,
    shared_progress,
)
from hw_sim.scenarios.rig.ledger import count_receipts, read_ledger
from models_export.progress import track
from models_export.series import Integers

_DEVICE, _ZONE, _START_S = "campaign", "Europe/Rome", 1_746_057_600  # 1 May 2025.
_METERS: dict[str, Demand] = {"home": "home", "district": "district"}
_STEP_S = 30
_MAX_HOURS_APART, _MAX_DOWN_S = 4, 2 * HOUR_S
# An hour's end sets off a checkpoint, a batch, the bridge's commit and its acknowledgement. A
# kill comes up to this long after one, with every order of magnitude as likely as another.
_DELAYS_S = (1e-4, 1e-1)


@dataclass
class Outcome:
    """`litres` holds, for each meter, what its dial turned and what the bridge stored."""

    kills: Counter[str] = field(default_factory=Counter)
    unacknowledged_kills: int = 0
    backlog: int = 0
    hours: int = 0
    missing_hours: int = 0
    events: int = 0
    repeated_events: int = 0
    records: int = 0
    missing_records: int = 0
    litres: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def nothing_lost(self) -> bool:
        equal = all(dial == stored > 0 for dial, stored in self.litres.values())
        flaws = self.missing_hours, self.missing_records, self.repeated_events
        return equal and not any(flaws)


@dataclass(frozen=True)
class _Readings:
    """A dial's totals, worked out once, so that no life has to play the past again."""

    totals_ml: Integers

    def __call__(self, time_s: int) -> int:
        return self.totals_ml.item((time_s - _START_S) // _STEP_S)


class Campaign:
    """Without the path of `mosquitto`, the broker is the embedded one and dies with the bridge."""

    def __init__(
        self, folder: Path, kills: int, outage_days: int, seed: int, mosquitto: str | None
    ) -> None:
        self._data, self._kills, self._outage_s = folder / "bridge", kills, outage_days * DAY_S
        self._store, self._rng, self._outcome = folder / "gateway.db", Random(seed), Outcome()
        longest_s = (kills + 2) * (_MAX_HOURS_APART * HOUR_S + _MAX_DOWN_S) + self._outage_s
        self._dials = {name: _readings(kind, seed, longest_s) for name, kind in _METERS.items()}
        self._progress = shared_progress()
        self._progress.now_s = self._progress.until_s = _START_S - _STEP_S
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        config = self._configure(port, bool(mosquitto))
        self._gateway = Forked(run_gateway, config, self._dials, self._progress)
        self._cloud: dict[str, Forked | Mosquitto] = {}
        if mosquitto:
            self._cloud["broker"] = Mosquitto(mosquitto, port, folder)
        name = "bridge" if mosquitto else "bridge with its broker"
        self._cloud[name] = Forked(run_bridge, self._data, port)

    def run(self) -> Outcome:
        victims = {**self._cloud, "gateway": self._gateway}
        turns = [list(victims)[kill % len(victims)] for kill in range(self._kills)]
        self._rng.shuffle(turns)
        with ExitStack() as parts:
            for victim in victims.values():
                parts.callback(victim.kill)
                victim.start()
            self._deliver_until(_START_S + HOUR_S)
            for turn in track(range(self._kills), "kills"):
                if turn == self._kills // 2:
                    self._suffer_outage()  # The next kills fall while its backlog is sent.
                elif self._rng.random() < 0.75:  # Or the kill falls while the last one is mended.
                    self._deliver_until(self._progress.until_s)
                self._strike(turns[turn], victims[turns[turn]])
            self._deliver_until(self._hours_on(1))
        return self._reckon()

    def _configure(self, port: int, outside: bool) -> GatewayConfig:
        with closing(DataFolder(self._data)) as data, data.database.write() as session:
            password = enrol(session, _DEVICE, _ZONE)
        if outside:
            settings = f'[broker]\nhost = "127.0.0.1"\nport = {port}\n'
            (self._data / "bridge.toml").write_text(settings, encoding="utf-8")
        unused = ModbusConfig(host="127.0.0.1")  # The dials are read without a wire.
        meters = [
            MeterConfig(name, unused, interval_s=_STEP_S, max_flow_ml_per_s=20_000)
            for name in _METERS
        ]
        broker = BrokerConfig("127.0.0.1", port, password=password, timeout_s=0.1)
        return GatewayConfig(_DEVICE, _ZONE, broker, meters, [], self._store)

    def _strike(self, name: str, victim: Forked | Mosquitto) -> None:
        progress, rng = self._progress, self._rng
        progress.until_s = self._hours_on(rng.randint(1, _MAX_HOURS_APART))
        self._await("the gateway's clock", "now_s")
        time.sleep(_DELAYS_S[0] * (_DELAYS_S[1] / _DELAYS_S[0]) ** rng.random())
        victim.kill()
        self._outcome.kills[name] += 1
        self._outcome.unacknowledged_kills += progress.queued > 0
        down_until_s = progress.until_s + _STEP_S * rng.randint(1, _MAX_DOWN_S // _STEP_S - 1)
        if victim is self._gateway:
            progress.now_s = down_until_s  # Water ran that the gateway did not see.
        progress.until_s = down_until_s + _STEP_S
        victim.start()

    def _suffer_outage(self) -> None:
        for victim in self._cloud.values():
            victim.kill()
        for _ in range(self._outage_s // DAY_S):
            self._progress.until_s += DAY_S
            self._await("the gateway to play a day", "settled_s")
        self._outcome.backlog = self._progress.queued
        for victim in self._cloud.values():
            victim.start()

    def _deliver_until(self, time_s: int) -> None:
        self._progress.until_s = time_s
        self._await("the gateway's clock", "settled_s")
        while queued := self._progress.queued:
            wait_until(lambda: self._progress.queued != queued, "the outbox to shrink")

    def _await(self, what: str, mark: str) -> None:
        def breathe() -> None:
            self._gateway.require_alive()
            time.sleep(0.0005)

        wait_until(lambda: getattr(self._progress, mark) >= self._progress.until_s, what, breathe)

    def _hours_on(self, hours: int) -> int:
        return int(self._progress.until_s // HOUR_S + hours) * HOUR_S

    def _reckon(self) -> Outcome:
        outcome, end_s = self._outcome, self._progress.until_s
        with closing(Store(self._store, 1)) as store:
            made = store.numbered
        with closing(DataFolder(self._data)) as data:
            outcome.records = count_receipts(data.database, _DEVICE)
            outcome.missing_records = made - outcome.records
            for name, dial in self._dials.items():
                ledger = read_ledger(data.database, _DEVICE, name)
                outcome.litres[name] = (dial(end_s) - dial(_START_S)) / 1000, ledger.total_ml / 1000
                outcome.hours += len(ledger.hours)
                outcome.missing_hours += (end_s - _START_S) // HOUR_S - len(ledger.hours)
                outcome.events += len(ledger.events)
                outcome.repeated_events += ledger.repeated_events
        return outcome


def _readings(demand: Demand, seed: int, span_s: int) -> _Readings:
    dial = demand_dial(demand, seed, _START_S, ZoneInfo(_ZONE))
    return _Readings(np.array([dial(_START_S + s) for s in range(0, span_s, _STEP_S)], np.int64))
