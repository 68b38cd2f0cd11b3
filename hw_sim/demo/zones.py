"""A zone for each site, with the forecasts that a running bridge would have issued."""

from cloud_bridge.database.connection import Database
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.fleet.devices import meter_at
from cloud_bridge.zones.balance import update_hours
from cloud_bridge.zones.forecasting import issue_forecast
from cloud_bridge.zones.registry import ZoneSettings, create_zone, set_members
from firmware_py.local_time import DAY_S
from hw_sim.demo.site import OFFSET_S, TIMEZONE, Site

_ACTOR = "demo"
_PAST_DAYS = 7


def add_zone(database: Database, site: Site, capacity_ml_per_h: int, deadband_percent: int) -> None:
    settings = ZoneSettings(
        site.name, TIMEZONE, capacity_ml_per_h=capacity_ml_per_h, deadband_percent=deadband_percent
    )
    with database.write() as session:
        zone = create_zone(session, settings, _ACTOR)
        members = {meter_at(session, f"{site.name}/{meter}"): 1 for meter in site.meters}
        set_members(session, zone, members, _ACTOR)
    now_s = site.clock.now_s
    update_hours(database, zone, now_s)
    midnight_s = now_s - (now_s + OFFSET_S) % DAY_S
    for origin_s in range(midnight_s - _PAST_DAYS * DAY_S, midnight_s + 1, DAY_S):
        issue_forecast(database, zone, origin_s)
    score_due(database, now_s)
