"""Spins, fluctuators and tones, simulated by brute force and found by the default fit."""

from functools import cache

import numpy as np
import pytest

from tests.synthetic import BAND, BATH, COUNTS, OMEGA, coverage, exact_curve, log_error
from vqns_design import (
    Advisor,
    Campaign,
    Flaws,
    Fluctuator,
    ImperfectQubit,
    Lorentzians,
    PulseSequence,
    Spin,
    Tone,
    reconstruct,
)

KHZ, FIELD = 2e3 * np.pi, 440e-4
CARBON = 1.07084 * 440 * KHZ
SOURCES = {
    "spin": Spin(15.0, 1.0, 1.6),
    "tone": Tone(12.0, 1.8),
    "fluctuator": Fluctuator(3.5, 0.4),
}


@cache
def found(source):
    qubit = ImperfectQubit(BATH, 0.015, flaws=Flaws(sources=[source]))
    sweeps = ((PulseSequence.of("cpmg", n), exact_curve(BATH, n)[0]) for n in COUNTS)
    return qubit, reconstruct([qubit.measure(*sweep) for sweep in sweeps], BAND)


@pytest.mark.parametrize("kind", SOURCES)
def test_a_strong_source_is_named_and_leaves_the_spectrum_right(kind):
    qubit, estimate = found(SOURCES[kind])
    (source,) = estimate.sources
    assert (source.kind, estimate.verdict, estimate.peaks) == (kind, "good", [])
    assert source.frequency == pytest.approx(SOURCES[kind].frequency, rel=0.01)
    assert log_error(estimate, qubit.true_spectrum) < 0.05
    assert coverage(estimate, qubit.true_spectrum) > 0.6
    truth = {"spin": {"coupling": 1.6}, "tone": {"amplitude": 1.8}}.get(
        kind, {"coupling": 3.5, "rate": 0.4}
    )
    for name, value in truth.items():
        best, low, high = source.parameters[name]
        assert best == pytest.approx(value, rel=0.15) and abs(best - value) < 2 * (high - low)


def test_predictions_go_below_zero_for_any_sequence_and_advice_still_comes():
    qubit, estimate = found(SOURCES["spin"])
    for name in ("cpmg14", "udd20"):
        times = np.linspace(0.5, 6, 150)
        assert estimate.coherence(name, times) == pytest.approx(
            qubit.coherence(name, times), abs=0.04
        )
    time = 26 * np.pi / SOURCES["spin"].frequency
    low, high = estimate.coherence_interval("cpmg26", time)
    assert low < estimate.coherence("cpmg26", time) < high < 0
    assert np.isfinite([step.narrowing for step in Advisor(estimate).plan()]).all()


def test_a_weak_tone_is_said_to_be_ambiguous_and_never_called_a_certain_spin():
    estimate = found(Tone(20.0, 0.55))[1]
    (feature,) = [*estimate.peaks, *estimate.sources]
    assert "tone" in (getattr(feature, "kind", None), *feature.rivals) and feature.rivals
    assert log_error(estimate, BATH, OMEGA[np.abs(OMEGA - 20) > 3]) < 0.04


def nv(spins, sigma, seed=0):
    sources = [Spin(CARBON, a * KHZ, b * KHZ) for a, b in spins]
    return ImperfectQubit(
        Lorentzians([300.0], [0], [1e8]), sigma, seed, flaws=Flaws(sources=sources)
    )


def test_with_a_field_each_spin_gets_its_hyperfine_coupling_and_keeps_it_in_the_file(tmp_path):
    spins = [(-60, 25), (35, 30), (110, 40)]
    qubit, campaign = nv(spins, 0.03), Campaign.create(tmp_path / "c.json", field=FIELD)
    for count in (8, 16):
        campaign.add(qubit.measure(f"cpmg{count}", 2 * count * np.linspace(0.2e-6, 4e-6, 130)))
    estimate = campaign.estimate()
    couplings = sorted([s.parameters[k].value / KHZ for k in "AB"] for s in estimate.sources)
    assert np.array(couplings) == pytest.approx(np.array(spins), abs=3)
    assert {s.nucleus for s in estimate.sources} == {"13C"} and not estimate.peaks
    assert Campaign.open(campaign.path).estimate().sources == estimate.sources
    campaign.configure(field=None)
    assert not campaign.is_fitted


@pytest.mark.parametrize("seed", [0, 1])
def test_one_point_below_zero_is_a_spin_at_the_fundamental(seed):
    qubit = nv([(40, 17)], 0.04, seed)
    frequency = qubit.flaws.sources[0].frequency
    curve = qubit.measure("cpmg64", 64 * np.pi / frequency * (1 + np.arange(-9, 12) * 0.016))
    assert (curve.coherence < -0.1).sum() == 1
    (source,) = reconstruct(curve).sources
    assert source.kind == "spin" and source.frequency == pytest.approx(frequency, rel=0.005)
    assert "A" not in source.parameters
