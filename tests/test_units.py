import math

import pytest

from vqns_design import InputError, units


def test_quantities_are_read_in_si_and_radians():
    assert units.parse_band("50kHz:2 MHz") == pytest.approx((math.tau * 5e4, math.tau * 2e6))
    assert units.parse_frequency("3mHz") == pytest.approx(math.tau * 3e-3)
    assert units.parse_frequency("3mhz") == pytest.approx(math.tau * 3e6)
    assert units.parse_field("403.7G") == pytest.approx(0.04037)
    assert [units.parse_time(t) for t in ("24ns", "2µs", "2μs", "20min")] == [
        24e-9,
        2e-6,
        2e-6,
        1200,
    ]
    assert units.parse_fraction("10%") == units.parse_fraction("0.1")


@pytest.mark.parametrize("text", ["50:2000", "2MHz:50kHz", "50kHz", "0:1MHz", "a:b", "1e999Hz:1Hz"])
def test_a_band_needs_two_rising_frequencies_with_units(text):
    with pytest.raises(InputError):
        units.parse_band(text)


def test_numbers_are_shown_with_sensible_digits():
    assert units.format_time(1.7361e-6) == "1.74 µs"
    assert units.format_time(0.9999e-3) == "1 ms"
    assert units.format_frequency(math.tau * 431_843, math.tau * 320) == "431.8 ± 0.3 kHz"
    assert units.half_width(math.log(1.1) / 1.645) == "±10%"
