import numpy as np
import pytest
import torch

from benchmarks.plain_autograd import attenuation, descend
from tests.synthetic import BATH, OMEGA, curves, log_error
from vqns_design import ConvergenceError, FitSettings, InputError, reconstruct
from vqns_design.inference.paper.basis import initial_parameters

MADE = curves(BATH, (0, 1, 4, 16), sigma=0.01, points=15)
OPTIONS = {"runs": 4, "basis_size": 3, "omega0": 0.7, "learning_rate": 0.05}


def test_runs_start_as_in_the_paper():
    heights, centers, widths = initial_parameters(np.random.default_rng(0), 500, 4).T
    assert (heights.min(), heights.max(), widths.min(), widths.max()) == pytest.approx(
        (0, 10, 0.1, 10), abs=0.05
    )
    assert np.all(centers // 5 == np.arange(4)[:, None])


@pytest.mark.parametrize("method", ["adam", "adamw"])
def test_every_run_meets_the_threshold_and_the_band_is_mean_and_deviation(method):
    estimate = reconstruct(MADE, method=method, threshold=3e-4, **OPTIONS)
    assert estimate.ensemble.lines.shape == (4, 3, 4) and (estimate.ensemble.lines >= 0).all()
    for run in estimate.ensemble.lines:
        theta = torch.tensor(run[:, :3])
        misses = [
            np.exp(-attenuation(theta, m.sequence.n_pulses, torch.tensor(m.times)).numpy())
            - m.coherence
            for m in MADE
        ]
        assert np.mean(np.square(misses)) < 3e-4
    samples, high = estimate.samples(OMEGA), estimate.interval(OMEGA, 0.6827)[1]
    assert estimate(OMEGA) == pytest.approx(samples.mean(0))
    assert high - estimate(OMEGA) == pytest.approx(estimate.std(OMEGA), rel=1e-3)
    assert log_error(estimate, BATH, OMEGA[:30]) < 0.3


def test_a_batched_run_takes_the_steps_of_plain_autograd():
    start = initial_parameters(np.random.default_rng(0), 4, 3)[2]
    unit = [m.replace(times=m.times * 0.7) for m in MADE]
    plain, _ = descend(start, unit, 2e-3, FitSettings(method="adamw", learning_rate=0.05))
    batched = reconstruct(MADE, method="adamw", threshold=2e-3, **OPTIONS).ensemble.lines
    assert batched[2, :, :3] / 0.7 == pytest.approx(plain, rel=1e-4, abs=1e-5)


def test_the_default_threshold_follows_the_noise():
    assert reconstruct(MADE, method="adam", **OPTIONS).reduced_chi2 < 2


def test_an_unreachable_threshold_ends_in_a_clear_error():
    with pytest.raises(ConvergenceError, match="ξ = 1e-09 was not reached.*Raise the threshold"):
        reconstruct(MADE, method="adam", threshold=1e-9, max_iterations=50, **OPTIONS)


def test_raw_signals_are_left_to_the_default_method():
    with pytest.raises(InputError, match="normalised"):
        reconstruct([MADE[1].replace(signal="raw")], method="adam")
