"""What happens in the demo, in order."""

import time
from contextlib import ExitStack, closing
from pathlib import Path

from sqlalchemy import select, update

from cloud_bridge.accounts.users import add_user
from cloud_bridge.areas.registry import area_named
from cloud_bridge.areas.weather import store_weather
from cloud_bridge.database.tables import Deployment, Group
from cloud_bridge.defaults import DEFAULT
from cloud_bridge.demand.homes import set_budget
from cloud_bridge.fleet.devices import meter_at
from cloud_bridge.fleet.training import train_group
from cloud_bridge.jobs.runner import JobRunner
from cloud_bridge.service import SimulatorBridge
from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.demo import town
from hw_sim.demo.site import OFFSET_S, Site
from hw_sim.demo.zones import add_zone
from models_export.progress import say

_WEEK_S = 7 * DAY_S
_STREET_WEEKS, _DISTRICT_WEEKS = 4, 10
_OVER_MODBUS_S = 3 * HOUR_S
_LEAD_IN_S = 900  # Left for the live run, so that its first report has a measured flow.
_CAPACITY_ML_PER_H = {"street": 900_000, "district": 130_000 * HOUR_S}
_DEADBAND_PERCENT = {"street": 300, "district": 15}


class Demo:
    """The same weeks are played on every run, moved so that they end with last Sunday."""

    def __init__(self, folder: Path, port: int, parts: ExitStack) -> None:
        self._began = time.monotonic()
        self._say("starting the broker, the bridge and two gateways")
        self.bridge = parts.enter_context(SimulatorBridge(folder / "bridge", port=port))
        # The last Monday that leaves room for the hours over Modbus. 1970-01-05 was one.
        latest_s = int(time.time()) - 2 * _OVER_MODBUS_S
        self._monday_s = latest_s - (latest_s + OFFSET_S - 4 * DAY_S) % _WEEK_S
        street_s = self._monday_s - _STREET_WEEKS * _WEEK_S
        district_s = self._monday_s - _DISTRICT_WEEKS * _WEEK_S
        inflow, self._weather = town.district(district_s)
        self._sites = [
            parts.enter_context(closing(Site(*site, self.bridge, folder)))
            for site in (
                ("street", town.street(street_s), 15, 10, street_s),
                ("district", inflow, 300, 1000, district_s),
            )
        ]

    def play_history(self) -> None:
        for site in self._sites:
            ends = range(site.clock.now_s + _WEEK_S, self._monday_s + 1, _WEEK_S)
            for week, end_s in enumerate(ends, 1):
                self._say(f"{site.name}: playing week {week} of {len(ends)}")
                site.play_until(end_s)
            site.settle()

    def train_and_push(self) -> bool:
        """Whether some gateway now runs a new model."""
        switched = False
        for site in self._sites:
            self._say(f"{site.name}: training on the stored hours")
            model = train_group(self.bridge.database, site.name, self.bridge.key)
            outcome = "promoted" if model.promoted else "held back"
            self._say(f"{site.name}: model {model.id} {outcome}, with {model.verdict}")
            if model.promoted:
                site.settle(lambda: all(d.refusal is not None for d in self._deployments()))
                running = [d for d in self._deployments() if d.running_version == model.id]
                self._say(
                    f"{site.name}: {len(running)} of {len(site.meters)} meters report running it"
                )
                switched = switched or bool(running)
        return switched

    def catch_up(self) -> None:
        now_s = int(time.time()) - _LEAD_IN_S
        for site in self._sites:
            self._say(f"{site.name}: playing this week, the last hours over Modbus after a restart")
            site.play_until(now_s - _OVER_MODBUS_S)
            site.restart_on_modbus()
            site.play_until(now_s)
            site.settle()

    def totals_agree(self) -> bool:
        agree = True
        for site in self._sites:
            for meter, (dial_ml, stored_ml) in site.totals_ml().items():
                self._say(
                    f"{meter}: dial {dial_ml / 1000:,.2f} L, stored {stored_ml / 1000:,.2f} L"
                )
                agree = agree and dial_ml == stored_ml
        return agree

    def add_zones(self) -> None:
        with self.bridge.database.write() as session:
            store_weather(session, area_named(session, DEFAULT), self._weather)
        for site in self._sites:
            self._say(f"{site.name}: adding its zone, and scoring the forecasts so far")
            limits = _CAPACITY_ML_PER_H[site.name], _DEADBAND_PERCENT[site.name]
            add_zone(self.bridge.database, site, *limits)

    def add_users(self) -> dict[str, str]:
        """Their passwords, by name."""
        with self.bridge.database.write() as session:
            home = meter_at(session, "street/home-1")
            set_budget(session, home, 20_000_000)
            return {
                "customer": add_user(session, "customer", "customer", [home]),
                "operator": add_user(session, "operator", "operator"),
                "technician": add_user(session, "technician", "technician"),
            }

    def run_live(self) -> None:
        with self.bridge.database.write() as session:  # Training is left to the operator.
            session.execute(update(Group).values(schedule="manual"))
        for site in self._sites:  # A new connection reports health, now on the true clock.
            site.restart_on_modbus()
        jobs = JobRunner(self.bridge.folder)
        while True:
            jobs.schedule()
            for site in self._sites:
                site.play_until(int(time.time()))
            time.sleep(0.5)

    def _deployments(self) -> list[Deployment]:
        with self.bridge.database.read() as session:
            return list(session.scalars(select(Deployment)))

    def _say(self, news: str) -> None:
        say(f"[{time.monotonic() - self._began:3.0f} s] {news}")
