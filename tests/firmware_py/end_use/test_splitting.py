from hypothesis import given
from hypothesis import strategies as st

from firmware_py.end_use.draws import Draw
from firmware_py.end_use.splitting import split


def layers(volumes_ml, pulse_ml=10):
    draw = Draw(0, 5)
    draw.volumes_ml.extend(volumes_ml)
    draw.edges_s.extend(range(5, 5 * len(volumes_ml) + 1, 5))
    return [(first, list(taken)) for first, taken in split(draw, pulse_ml)]


def totals(volumes_ml, pulse_ml=10):
    return sorted((first, sum(taken)) for first, taken in layers(volumes_ml, pulse_ml))


def test_a_flow_on_top_of_another_is_lifted_off():
    assert totals([700] * 10 + [1200] * 6 + [700] * 10) == [(0, 26 * 700), (10, 6 * 500)]


def test_flows_that_cross_are_told_by_the_size_of_their_steps():
    assert totals([700] * 10 + [900] * 6 + [200] * 10) == [(0, 16 * 700), (10, 16 * 200)]


def test_flows_that_start_together_part_when_one_stops():
    assert totals([900] * 6 + [500] * 10) == [(0, 6 * 400), (0, 16 * 500)]


def test_partly_filled_readings_go_to_the_flow_that_began_or_ended_in_them():
    volumes = [300] + [700] * 9 + [900] + [1200] * 4 + [800] + [700] * 9 + [100]
    assert totals(volumes) == [(0, 400 + 24 * 700), (10, 200 + 4 * 500 + 100)]


def test_a_level_that_is_held_for_one_reading_of_a_climb_is_a_flow():
    volumes = [300, 700, 900, 1200, 1200, 700, 700, 200]
    assert totals(volumes) == [(0, 500 + 6 * 700), (2, 200 + 2 * 500)]


def test_a_pause_within_one_reading_parts_two_flows():
    assert totals([800] * 5 + [200] + [600] * 5) == [(0, 4200), (6, 3000)]


def test_noise_and_pulse_rounding_are_no_steps():
    assert len(layers([700, 720, 690, 730, 680, 710] * 5)) == 1
    assert len(layers([2000, 3000, 2000, 2000, 3000, 3000] * 5, pulse_ml=1000)) == 1


@given(st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 5)), min_size=1, max_size=50))
def test_the_layers_add_up_to_every_reading(runs):
    volumes = [1, *(ml for ml, count in runs for _ in range(count)), 1]
    summed = [0] * len(volumes)
    for first, taken in layers(volumes):
        assert min(taken) >= 0
        for i, ml in enumerate(taken, first):
            summed[i] += ml
    assert summed == volumes
