"""Each flaw of a measured curve has the size that it was given."""

import numpy as np
import pytest

from tests.synthetic import BAND, BATH
from vqns_design import Flaws, Fluctuator, ImperfectQubit, InputError, SimulatedQubit, Spin, Tone
from vqns_design.simulation.labs import LABS, draw_flaws
from vqns_design.simulation.wording import describe_flaws

TIMES = np.linspace(0.1, 3, 30)


def repeats(times, count=300, **flaws):
    """Noiseless curves under white noise with χ = t, as (count, points)."""
    qubit = ImperfectQubit(lambda omega: 2.0, 0, flaws=Flaws(**flaws))
    return np.array([qubit.measure("fid", times).coherence for _ in range(count)])


def test_without_flaws_it_is_the_ideal_qubit():
    ideal, same = SimulatedQubit(BATH, 0.02, 3, 5.0), ImperfectQubit(BATH, 0.02, 3, 5.0)
    for name in ("fid", "cpmg4"):
        assert same.measure(name, TIMES) == ideal.measure(name, TIMES)


def test_sources_and_loss_multiply_the_curve_and_leave_the_sweep_alone():
    spin, tone, ideal = Spin(10, 1, 3), Tone(20, 6), SimulatedQubit(BATH)
    qubit = ImperfectQubit(BATH, flaws=Flaws([spin, tone], pulse_loss=0.01))
    factors = spin.factor("cpmg8", TIMES) * tone.factor("cpmg8", TIMES) * 0.99**8
    assert factors.min() < 0
    assert qubit.coherence("cpmg8", TIMES) == pytest.approx(
        factors * ideal.coherence("cpmg8", TIMES)
    )
    assert qubit.sweep("cpmg8", 5, 1) == pytest.approx(ideal.sweep("cpmg8", 5, 1))
    assert qubit.true_spectrum(TIMES) == pytest.approx(BATH(TIMES))


def test_a_fluctuator_joins_the_truth_and_shortens_the_sweep():
    qubit = ImperfectQubit(BATH, flaws=Flaws([Fluctuator(4, 1)]))
    assert qubit.true_spectrum(2.0) == pytest.approx(BATH(2.0) + 8)
    assert qubit.sweep("echo", 5, 1)[-1] < SimulatedQubit(BATH).sweep("echo", 5, 1)[-1]


def test_contrast_and_baseline_scatter_between_curves():
    start, end = repeats([0, 50], contrast_error=0.03, baseline_error=0.015).T
    assert (np.std(start - end), np.std(end)) == pytest.approx((0.03, 0.015), rel=0.15)


@pytest.mark.parametrize(("heavy", "quartile"), [(False, 0.674), (True, 0.765)])
def test_the_strength_scales_a_whole_curve(heavy, quartile):
    logs = np.log(-np.log(repeats([1, 2], strength_spread=0.08, heavy_tails=heavy)) / [1, 2])
    assert logs[:, 0] == pytest.approx(logs[:, 1], abs=1e-4)
    assert np.median(np.abs(logs)) == pytest.approx(0.08 * quartile, rel=0.2)
    assert (np.abs(logs).max() > 4.5 * 0.08) == heavy


def test_the_baseline_walks_as_the_root_of_the_points():
    walks = repeats(np.zeros(16), wander=0.04) - 1
    assert walks.std(0)[[3, 15]] == pytest.approx([0.02, 0.04], rel=0.15)


@pytest.mark.parametrize("shots", [None, 2500])
def test_raw_counts_carry_their_errors(shots):
    qubit = ImperfectQubit(BATH, flaws=Flaws(raw_readout=(1000, -200), shots=shots))
    times = np.linspace(0.5, 3, 300)
    curve = qubit.measure("echo", times)
    misses = (curve.coherence - 1000 + 200 * qubit.coherence("echo", times)) / curve.sigma
    assert curve.signal == "raw"
    assert (misses.mean(), misses.std()) == pytest.approx((0, 1), abs=0.15)


def test_shots_are_binomial():
    curve = ImperfectQubit(lambda omega: 2.0, flaws=Flaws(shots=50)).measure("fid", np.ones(400))
    ones, chance = 50 * (1 + curve.coherence) / 2, (1 + np.exp(-1)) / 2
    assert ones == pytest.approx(ones.round())
    assert ones.mean() == pytest.approx(50 * chance, abs=0.5)
    assert ones.var() == pytest.approx(50 * chance * (1 - chance), rel=0.25)


@pytest.mark.parametrize(
    "wrong",
    [
        {"wander": -0.1},
        {"contrast_error": 3},
        {"over_rotation": np.nan},
        {"shots": 2.5},
        {"raw_readout": (5, 0)},
        {"sources": ["spin"]},
    ],
)
def test_impossible_flaws_are_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Flaws(**wrong)


@pytest.mark.parametrize("lab", LABS)
def test_every_lab_but_the_ideal_has_a_flaw_to_tell(lab):
    assert bool(describe_flaws(draw_flaws(lab, BATH, BAND, 32))) == (lab != "ideal")


def test_draws_span_their_range_and_do_not_depend_on_their_company():
    draws = [draw_flaws("wander,spin,tone", BATH, BAND, 32, seed) for seed in range(100)]
    sizes = [flaws.wander for flaws in draws]
    assert 0.02 <= min(sizes) < 0.023 and 0.07 < max(sizes) <= 0.08
    assert all(BAND[0] <= s.frequency <= BAND[1] for flaws in draws for s in flaws.sources)
    assert draw_flaws("tone", BATH, BAND, 32).sources == draws[0].sources[1:]
