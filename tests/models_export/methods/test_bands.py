import numpy as np
import pytest

from models_export.methods.catalogue import make_method


def test_bands_are_the_deciles_of_the_methods_own_errors_by_hour_and_by_day(town):
    def demand(clock):
        return 100 + town.by_day(clock, -1, 1) * np.where(clock.hour < 12, 1, 10)

    history, method = (
        town.series("2022-10-01", 180, demand),
        make_method("last-week", town.conditions()),
    )
    widths, totals_inside = [], []
    for origin_s in range(history.end_s - 120 * 86400, history.end_s, 86400):
        outlook = method.forecast(history.before(origin_s), 24)
        widths.append(np.subtract(outlook.p90, outlook.p10)[[5, 18]])
        low, high, *_ = outlook.day_bands()
        totals_inside.append(low <= history.window(origin_s, 24).sum() <= high)
    # The difference of two draws from -1 to 1 is triangular, with deciles at ±(2 - √0.8).
    assert np.mean(widths, axis=0) == pytest.approx([2.21, 22.1], rel=0.15)
    assert 0.72 < np.mean(totals_inside) < 0.88


def test_with_no_trial_yet_the_band_is_the_change_from_day_to_day(town):
    week = town.series("2022-06-20", 7, lambda clock: 100 + 3 * (clock.day % 2))
    outlook = make_method("last-week", town.conditions()).forecast(week, 1)
    assert (outlook.p10, outlook.expected, outlook.p90) == ([100], [103], [106])
