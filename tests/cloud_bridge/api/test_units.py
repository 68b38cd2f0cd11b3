import pytest

from cloud_bridge.api.units import UNITS

LITRES, GALLONS = UNITS["litres"], UNITS["us_gallons"]


@pytest.mark.parametrize(
    ("unit", "volume_ml", "text"),
    [
        (LITRES, 0, "0 L"),
        (LITRES, 20, "<0.1 L"),
        (LITRES, 7340, "7.3 L"),
        (LITRES, 99_999_000, "99,999 L"),
        (LITRES, 7_005_700_000, "7,006 m³"),
        (LITRES, -250_000_000, "-250 m³"),
        (LITRES.bulk, 216_000, "0.22 m³"),
        (LITRES.bulk, 2000, "<0.01 m³"),
        (GALLONS, 3_785_411_784, "1,000 kgal"),
    ],
)
def test_a_volume_is_written_in_a_unit_that_fits_it(unit, volume_ml, text):
    assert unit.text(volume_ml).split() == text.split()


@pytest.mark.parametrize("unit", [LITRES, LITRES.bulk, GALLONS, GALLONS.bulk])
def test_a_form_saved_untouched_keeps_its_volume(unit):
    assert unit.for_input(unit.to_ml(5000)) == "5000"
    for volume_ml in (1001, 468_123_457, 10**13 - 1):
        assert unit.to_ml(float(unit.for_input(volume_ml))) == volume_ml
