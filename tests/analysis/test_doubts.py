"""Ways in which a fit can follow the data well, and still give a wrong answer."""

import numpy as np
import pytest
import scipy

from tests.oracles import grid_attenuation, lorentzian_sum
from tests.synthetic import BAND, BATH, curves, fitted
from vqns_design import (
    Campaign,
    Lorentzians,
    Measurement,
    PulseSequence,
    SimulatedQubit,
    reconstruct,
)
from vqns_design.analysis import rereading
from vqns_design.analysis.source_doubts import aliased_sources
from vqns_design.data.dataset import Dataset
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import Quantiles
from vqns_design.inference.noise import Noise
from vqns_design.model.comb import Comb
from vqns_design.model.forward import Model
from vqns_design.model.settings import ModelSettings

MHZ = 2e6 * np.pi


def causes(estimate):
    return [finding.cause for finding in estimate.findings]


def echo(level, size, start=0.1, t2=2.0):
    times = np.linspace(start, 6, 30)
    decay = np.exp(-times / t2) + np.random.default_rng(0).normal(0, 0.02, 30)
    return Measurement("echo", times, level + size * decay)


@pytest.mark.parametrize("curve", [echo(4e-3, 1e-3), echo(0.8, 0.06, 0), echo(1.2, -0.3)])
def test_a_coherence_that_is_none_is_refitted_as_raw_and_stays_so_in_the_file(curve, tmp_path):
    campaign = Campaign.create(tmp_path / "c.json")
    campaign.add(curve)
    campaign.estimate()
    estimate = Campaign.open(campaign.path).estimate()
    assert estimate.t2("echo").value == pytest.approx(2, rel=0.2)
    assert estimate.curves[0].refitted_as == "raw" and "fitted as raw" in estimate.reasons[0]
    assert campaign.measurements == [curve] and campaign.ids_of(estimate) == [1]


@pytest.mark.parametrize("curve", [echo(0.5, 0.5), echo(0.2, 0.8), echo(0, 0.7)])
def test_a_plateau_or_a_low_start_is_refitted_or_questioned(curve):
    estimate = reconstruct(curve)
    assert 'signal="raw"' in estimate.reasons[0]
    assert estimate.verdict != "good" or estimate.t2("echo").value == pytest.approx(2, rel=0.2)


def test_curves_that_start_in_mid_decay_are_left_alone():
    made = [
        m.replace(times=m.times[k:], coherence=m.coherence[k:], sigma=0.015)
        for m, k in zip(curves(BATH, (1, 4, 16)), (6, 14, 20), strict=True)
    ]
    for estimate in (reconstruct(made, BAND), reconstruct(made[1]), reconstruct(echo(0, 1, 0.8))):
        assert "not normalised" not in causes(estimate)


def test_relaxation_alone_is_an_upper_bound_until_t1_is_given_and_too_short_a_t1_is_named():
    curve = echo(0, 1)
    unknown, known = reconstruct(curve), reconstruct(curve, t1=1.0)
    assert unknown.t1 is None and "upper bound over the whole band" in unknown.reasons[0]
    assert unknown.is_upper_bound(unknown.frequencies()).all()
    assert 1 / unknown.fastest_relaxation == pytest.approx(1, rel=0.15)
    assert known.t1.low < known.t1.value == pytest.approx(1, rel=0.1) and causes(known) == [
        "only T1"
    ]
    assert not known.is_upper_bound(known.frequencies()).any()
    short = reconstruct(curve, t1=0.4)
    assert short.verdict == "poor" and short.reasons[0].startswith("T2 > 2·T1")


def test_a_steep_spectrum_is_an_upper_bound_only_where_it_is_lowest():
    assert fitted(BATH).is_upper_bound([2.0, 30.0]).tolist() == [False, True]


def test_a_band_far_from_the_data_is_not_good():
    estimate = reconstruct(curves(BATH, (0, 1, 4)), (3e3, 3e4))
    assert estimate.verdict == "doubtful" and causes(estimate)[0] == "far band"


def scans(qubit, name, frequencies, width=0.0):
    sequence = PulseSequence.parse(name).with_pulse_width(width)
    span = 1 + np.linspace(-4, 4, 25) / sequence.n_pulses
    return [qubit.measure(sequence, np.pi * sequence.n_pulses / f * span) for f in frequencies]


def line_at(frequency, height=4e5):
    return SimulatedQubit(
        Lorentzians([2e3, height], [0, frequency], [1e8, 0.004 * frequency]), 0.01
    )


def test_a_false_line_from_finite_xy_pulses_asks_for_their_width():
    qubit = line_at(2 * MHZ, 4e6)
    made = scans(qubit, "xy8-2", [2 * MHZ], 25e-9) + scans(qubit, "xy8-96", [8 * MHZ], 25e-9)
    blind = reconstruct([m.replace(sequence=m.sequence.with_pulse_width(0)) for m in made])
    assert blind.verdict == "doubtful" and "pulse_width=" in blind.reasons[0]
    assert [round(peak.center / MHZ) for peak in blind.peaks] == [2]
    assert "pulse width" not in causes(reconstruct(made))


@pytest.mark.parametrize("factor", [1, 2, 0.5])
def test_a_line_at_twice_or_half_a_nucleus_questions_the_axis(factor):
    carbon = 0.107084 * 4.5 * MHZ
    made = [
        *scans(line_at(carbon), "cpmg16", [carbon]),
        *scans(line_at(carbon), "cpmg32", [carbon]),
    ]
    estimate = reconstruct([m.replace(times=m.times / factor) for m in made], field=0.045)
    assert estimate.peaks[0].center == pytest.approx(factor * carbon, rel=0.01)
    assert ("axis" in causes(estimate)) == (estimate.verdict != "good") == (factor != 1)


def test_one_dip_is_put_at_the_fundamental_and_the_assumption_is_said():
    estimate = reconstruct(scans(line_at(MHZ), "cpmg32", [MHZ]))
    assert estimate.peaks[0].center == pytest.approx(MHZ, rel=0.01)
    assert any("3 MHz would give the same dip" in reason for reason in estimate.reasons)


def test_a_line_with_no_dip_at_its_own_passband_is_not_certain():
    line, flat = (
        lorentzian_sum([0.01, 40], [0, 150.0], [500.0, 1.0]),
        lorentzian_sum([0.01], [0], [500.0]),
    )
    rng, span, made = np.random.default_rng(0), np.linspace(0.9, 1.1, 15), []
    for spectrum, count, harmonic in ((line, 32, 3), (line, 32, 5), (flat, 8, 1)):
        times = harmonic * np.pi * count / 150 * (1 + (span - 1) / harmonic)
        values = rng.normal(np.exp(-grid_attenuation(spectrum, count, times)), 0.02)
        made.append(Measurement(f"cpmg{count}", times, values, 0.02))
    estimate = reconstruct(made)
    assert estimate.verdict != "good"
    assert not any(abs(peak.center - 150) < 3 for peak in estimate.peaks)
    assert "agrees with times" not in " ".join(estimate.reasons)
    assert reconstruct(made[:2]).peaks[0].center == pytest.approx(150, abs=1)


@pytest.mark.parametrize("ratio", [1, 3])
def test_a_tone_with_two_dips_in_three_missing_is_called_an_alias(ratio):
    times, rng = np.linspace(0.05, 14, 280), np.random.default_rng(0)
    edges = np.append(0, np.append(np.arange(0.5, 8), 8)) / 8
    swings = np.diff(np.exp(6j * times[:, None] * edges)) @ (-1.0) ** np.arange(9)
    values = np.exp(-times / 20) * scipy.special.j0(0.6 * np.abs(swings) / 6)
    dataset = Dataset([Measurement("cpmg8", times, rng.normal(values, 0.01), 0.01)])
    model = Model.of(dataset, Comb.covering(1, 300), ModelSettings())
    # White noise, and the true tone or the one that makes its dip through the third harmonic.
    parameters = model.pack({}, np.array([["tone"]] * 4))
    parameters.shared[:] = np.log([*[0.1] * len(model.comb), 6 * ratio, 0.6 * ratio, 1, 1])
    noise = Noise(dataset.sigma, np.zeros(280, bool), np.zeros(280))
    found = aliased_sources(Ensemble(model, parameters, Quantiles()), noise)
    assert [f.reason.split("alias of one at ")[1][:7] for f in found] == ["955 mHz"] * (ratio == 3)


def test_a_raw_reading_that_only_confirms_the_declared_one_is_not_taken(monkeypatch):
    exact = [m.replace(coherence=np.exp(-m.times), sigma=1e-4) for m in curves(BATH, (1, 8))]
    refitted = rereading._refitted
    monkeypatch.setattr(rereading, "seems_raw", lambda curve: curve.sequence.n_pulses == 8)
    monkeypatch.setattr(rereading, "_refitted", lambda *given: (refitted(*given)[0], 10.0))
    assert [fit.refitted_as for fit in reconstruct(exact).curves] == [None, None]
