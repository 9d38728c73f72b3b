"""A simulated frequency record has the statistics of its spectrum and its sources."""

import numpy as np
import pytest

from vqns_design import Flaws, Fluctuator, ImperfectQubit, InputError, SimulatedQubit, Tone

CLOCK = 0.5 * np.arange(4000)


def silent(omega):
    return 0.0


def drawn(spectrum, clock=CLOCK, **flaws):
    return ImperfectQubit(spectrum, 0, flaws=Flaws(**flaws)).measure("record", clock).coherence


def test_white_noise_averages_down_over_a_dwell():
    readings = drawn(lambda omega: 3.0)
    assert readings.var() == pytest.approx(3 / 0.5, rel=0.07)
    assert abs(np.corrcoef(readings[1:], readings[:-1])[0, 1]) < 0.05


def test_a_random_walk_spreads_as_it_should_up_to_the_whole_span():
    # S = D/ω² diffuses by D·lag, less a third of a dwell for the averaging.
    qubit, clock = SimulatedQubit(lambda omega: 2 / omega**2, 0), np.r_[0.0:6, 9, 40]
    records = np.array([qubit.measure("record", clock).coherence for _ in range(500)])
    spread = np.mean((records[:, 1:] - records[:, :1]) ** 2, axis=0)
    assert spread == pytest.approx(2 * (clock[1:] - 1 / 3), rel=0.2)


def test_a_slow_fluctuator_jumps_between_two_levels():
    readings = drawn(silent, sources=[Fluctuator(7, 0.1)])
    swings = readings - (readings.max() + readings.min()) / 2
    assert np.mean(np.isclose(np.abs(swings), 7)) > 0.9
    assert np.count_nonzero(np.diff(swings > 0)) == pytest.approx(0.1 * CLOCK[-1], rel=0.25)


@pytest.mark.parametrize("rate", [30, 1e6])
def test_a_fast_fluctuator_is_white_noise(rate):
    readings = drawn(silent, sources=[Fluctuator(7, rate)])
    assert readings.var() == pytest.approx(49 / rate / 0.5, rel=0.1)


def test_a_tone_is_averaged_over_the_dwell():
    readings = drawn(silent, sources=[Tone(4, 3)])
    assert readings.std() == pytest.approx(3 * np.sin(1) / np.sqrt(2), rel=0.01)


def test_readings_carry_the_error_of_a_ramsey_run_or_the_given_one():
    qubit = SimulatedQubit(lambda omega: 2e-4 / (1 + omega**2), sigma=0.02)
    assert qubit.measure("record", CLOCK).sigma == pytest.approx(0.02 * np.e / 1e4, rel=0.1)
    noisy = qubit.measure("record", CLOCK, sigma=5.0)
    assert noisy.sequence.kind == "frequency record"
    assert noisy.coherence.std() == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize(("clock", "words"), [([3, 3], "two or more"), ([0, 1, 2, 1e9], "spans")])
def test_impossible_clocks_are_refused(clock, words):
    with pytest.raises(InputError, match=words):
        drawn(silent, clock)


def test_a_record_has_no_coherence():
    with pytest.raises(InputError, match="no coherence"):
        SimulatedQubit(silent).coherence("record", CLOCK)
