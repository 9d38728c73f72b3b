import numpy as np
import pytest
import scipy

from tests.synthetic import BAND, BATH, COUNTS, coverage, exact_curve, log_error
from vqns_design import Campaign, InputError, Measurement, PulseSequence, reconstruct
from vqns_design.data.dataset import Dataset
from vqns_design.model.likelihood import Likelihood


def counted(shots, repeats=1, counts=COUNTS, contrast=0.9):
    rng, made = np.random.default_rng(0), []
    for count in counts:
        times, coherence = np.repeat(exact_curve(BATH, count), repeats, axis=1)
        ones = rng.binomial(shots, (1 + contrast * coherence) / 2)
        made.append(Measurement.from_counts(PulseSequence.of("cpmg", count), times, ones, shots))
    return made


@pytest.mark.parametrize("ones", [0, 3, 11, 20])
def test_the_cost_is_the_binomial_likelihood_and_the_weights_give_its_slope(ones):
    dataset = Dataset([Measurement.from_counts("echo", [1.0], [ones], 20)])
    chances = np.clip(ones / 20 + np.linspace(-0.15, 0.15, 301), 0.05, 0.95)[:, None]
    residuals, weights, costs = Likelihood(dataset, 1 / dataset.sigma).compare(2 * chances - 1)
    exact = -scipy.stats.binom.logpmf(ones, 20, chances[:, 0])
    assert costs - costs[0] == pytest.approx(exact - exact[0], abs=0.06)
    pulls = (residuals * weights**2)[:, 0]
    assert np.diff(costs) == pytest.approx(
        -(pulls[1:] + pulls[:-1]) * np.diff(chances[:, 0]), abs=1e-5
    )


@pytest.mark.parametrize(
    ("shots", "repeats", "contrast"), [(1, 12, 0.9), (30, 1, -1), (2000, 1, 0.8)]
)
def test_counts_give_the_spectrum_however_few_the_shots(shots, repeats, contrast):
    estimate = reconstruct(counted(shots, repeats, (0, 1, 4, 16), contrast), BAND)
    assert log_error(estimate, BATH) < 0.03 + 1.5 / np.sqrt(shots * repeats)
    assert coverage(estimate, BATH, level=0.99) > 0.8 and estimate.verdict == "good"
    assert not estimate.noise.outliers.any() and not estimate.peaks
    found = estimate.readout(1).contrast
    assert found.value == pytest.approx(contrast, abs=0.12) and max(map(abs, found)) <= 1.001


@pytest.mark.parametrize(
    ("ones", "shots", "words"),
    [([3, 11], 10, "cannot exceed"), ([0.3, 0.4], 10, "not their fraction"),
     ([1, 2], 0, "1 or more"), ([-1, 2], 5, "0 or more"),
     ([1], 5, "each time"), ([1, 2], [5, 5, 5], "each time")],
)  # fmt: skip
def test_bad_counts_are_refused_with_their_cause(ones, shots, words):
    with pytest.raises(InputError, match=words):
        Measurement.from_counts("echo", [1.0, 2.0], ones, shots)


def test_a_campaign_keeps_the_shots(tmp_path):
    made = counted(50, counts=(0, 1))
    Campaign.create(tmp_path / "c.json").add_all(made)
    stored = Campaign.open(tmp_path / "c.json").measurements
    assert stored == made and stored[0].shots.tolist() == [50] * 40 and stored[0].population


def test_other_values_are_no_longer_counts():
    (curve,) = counted(50, counts=(1,))
    assert curve.replace(times=2 * curve.times).shots is not None
    assert curve.replace(coherence=3 * curve.coherence).shots is None
