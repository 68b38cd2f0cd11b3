from firmware_py.metering.register import Register


def steps(totals_ml, modulus_ml=0):
    register = Register(max_flow_ml_per_s=1000, modulus_ml=modulus_ml)
    return [register.step(10 * i, total) for i, total in enumerate(totals_ml)]


def test_a_wrap_is_water():
    assert steps([999_900, 50], modulus_ml=10**6) == [None, 150]


def test_one_false_zero_books_nothing_twice():
    assert steps([5 * 10**6, 0, 5 * 10**6 + 70]) == [None, None, 70]


def test_a_replaced_meter_is_believed_after_three_readings_and_books_nothing():
    assert steps([5 * 10**6, 10, 20, 30, 45]) == [None, None, None, None, 15]


def test_reverse_flow_is_not_a_wrap_and_is_not_booked_again():
    assert steps([5000, 4900, 5020], modulus_ml=10**6) == [None, 0, 20]
