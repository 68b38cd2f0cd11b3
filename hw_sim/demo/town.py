"""The demo's homes and its real district. Their days are those from `DEMO_START_S`, moved."""

from dataclasses import replace

from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.demo.site import OFFSET_S
from hw_sim.districts import DEMO_DISTRICT, DEMO_START_S, load_districts
from hw_sim.homes.household import Household, leaky
from hw_sim.homes.leaks import Leak
from hw_sim.meters.dials import Dial, HomeDial, ReplayDial
from models_export.series import Series

_REPLAYED_H = 12 * 168


def street(start_s: int) -> dict[str, Dial]:
    """The first home has had a leak mended, and the last one still has one."""
    first_s = DEMO_START_S + OFFSET_S
    homes = [
        leaky(Household(7), Leak(first_s + 9 * DAY_S, first_s + 10 * DAY_S + 10 * HOUR_S)),
        Household(6),
        Household(12),
        leaky(Household(10), Leak(first_s + 26 * DAY_S, first_s + 365 * DAY_S, litres_per_h=5)),
    ]
    return {
        f"home-{number}": HomeDial(home, start_s, first_s // DAY_S)
        for number, home in enumerate(homes, 1)
    }


def district(start_s: int) -> tuple[dict[str, Dial], dict[str, Series]]:
    """Its inflow meter, and the weather of the same hours."""

    def moved(series: Series) -> Series:
        return replace(series, start_s=start_s, values=series.window(DEMO_START_S, _REPLAYED_H))

    inflows, conditions = load_districts()
    inflow = next(series for series in inflows if series.name == DEMO_DISTRICT)
    weather = {quantity: moved(series) for quantity, series in conditions.weather.items()}
    return {"replayed-inflow": ReplayDial(moved(inflow), start_s)}, weather
