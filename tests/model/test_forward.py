import copy
import pickle

import numpy as np
import pytest
import torch

from tests.model import torch_model
from tests.synthetic import BAND, BATH, BATH_AND_LINE, OMEGA, curves, fitted, log_error
from vqns_design import Advisor, Campaign, Limits, Request, reconstruct
from vqns_design.inference.normal_equations import OwnPrior, leverage, misfit
from vqns_design.model import forward
from vqns_design.model.block import Block, Role, Term
from vqns_design.model.likelihood import Likelihood


def dense(model, jacobian, run):
    """(P, D + C·K): each curve's own parameters get columns of their own."""
    belongs = model.dataset.curves[:, None] == np.arange(len(model.dataset.slices))
    own = jacobian.own[run].T[:, None] * belongs[..., None]
    return np.hstack([jacobian.scaled[run].T, own.reshape(len(own), -1)])


@pytest.mark.parametrize("run", [0, 1])
def test_the_signal_and_every_slope_match_autograd(full_model, run):
    model, parameters = full_model
    # Those of records are compared with differences, in tests/inference/test_records.py.
    assert {*model.blocks, "record", "felt drift"} == {block.name for block in forward.BLOCKS}
    inputs = torch.tensor(parameters.shared[run]), torch.tensor(parameters.own[run])

    def signal(shared, own):
        return torch_model.signal(model, shared, own, parameters.kinds[run])

    slopes = torch.autograd.functional.jacobian(signal, inputs, vectorize=True)
    expected = np.hstack([part.reshape(len(model.dataset), -1) for part in slopes])
    linearised = model.linearise(parameters, model.dataset.probes)
    assert linearised.signal[run] == pytest.approx(signal(*inputs).numpy(), rel=1e-8)
    assert dense(model, linearised.jacobian(), run) == pytest.approx(expected, rel=1e-5, abs=2e-7)
    assert model.predict(parameters, model.dataset.probes).signal == pytest.approx(
        linearised.signal
    )


def test_eliminating_the_curves_own_parameters_gives_the_dense_step(full_model):
    model, parameters = full_model
    dataset, one = model.dataset, parameters.take(slice(1))
    likelihood = Likelihood(dataset, 1 / dataset.sigma, dataset.values[None])
    linearised, size = model.linearise(one, dataset.probes), one.shared.size
    slopes = dense(model, linearised.jacobian(likelihood.weights), 0)
    prior = OwnPrior(0 * one.own, np.random.default_rng(1).uniform(0.01, 2, one.own.shape))
    precisions = np.append(np.ones(size), prior.spreads**-2)
    matrix = slopes.T @ slopes + np.diag(precisions)
    pull = slopes.T @ ((dataset.values - linearised.signal[0]) / dataset.sigma)
    expected = np.linalg.solve(matrix, pull - precisions * np.append(np.zeros(size), one.own))

    fit = misfit(model, one, likelihood, prior)
    reduced = fit.curvature[0] + np.eye(size)
    step = np.linalg.solve(reduced, fit.pull[0])
    own_step = fit.own_step(step[None], np.ones(1), np.array([0]))
    assert np.append(step, own_step) == pytest.approx(expected, rel=1e-5, abs=1e-7)
    volume = np.linalg.slogdet(matrix)[1] - np.log(precisions).sum()
    assert np.linalg.slogdet(reduced)[1] + 2 * fit.own_price[0] == pytest.approx(
        volume + ((one.own / prior.spreads) ** 2).sum()
    )
    assert leverage(model, one, likelihood, np.eye(size), prior) == pytest.approx(
        np.diag(slopes @ np.linalg.solve(matrix, slopes.T)), rel=1e-6
    )


class Leakage(Block):
    """A qubit that leaves its subspace at each pulse."""

    name, of_qubit, n_shared = "leakage", True, 1

    @classmethod
    def build(cls, context):
        return cls()

    def terms(self, values, probes, slopes):
        factor = np.exp(-0.02 * values.shared * probes.pulses)
        return [Term(Role.FACTOR, factor, (-0.02 * probes.pulses * factor)[:, None])]


class Tilt(Leakage):
    name, of_qubit, n_shared, n_own = "tilt", False, 0, 1

    def terms(self, values, probes, slopes):
        steps = 0.05 * probes.times
        return [Term(Role.OFFSET, values.own[:, probes.curve_index, 0] * steps, by_own=steps[None])]


def test_a_new_block_is_fitted_predicted_stored_and_advised_on(monkeypatch, tmp_path):
    made = [m.replace(coherence=m.coherence * 0.99**m.sequence.n_pulses) for m in curves(BATH)]
    monkeypatch.setattr(forward, "BLOCKS", [Leakage, *forward.BLOCKS])
    campaign = Campaign.create(tmp_path / "campaign.json", band=BAND)
    campaign.add_all(made)
    campaign.estimate()
    estimate = Campaign.open(campaign.path).estimate()
    assert log_error(estimate, BATH) < 0.04 and not estimate.readout(0).loss.value
    assert estimate.coherence("cpmg64", 1e-3) == pytest.approx(0.99**64, abs=0.03)

    def option(estimate):
        return Advisor(estimate, Limits(), Request(candidates=["cpmg64"])).options[0]

    assert option(estimate).signal.max() == pytest.approx(0.99**64, abs=0.04)
    monkeypatch.setattr(forward, "BLOCKS", [Tilt, *forward.BLOCKS])
    tilted = option(reconstruct(made, BAND))
    assert np.abs(tilted.nuisance).max(1) == pytest.approx(0.05 * tilted.times)


def test_an_estimate_can_be_copied_to_another_process():
    estimate = fitted(BATH_AND_LINE)
    assert estimate.explain().components  # it is kept with the estimate
    for twin in (copy.deepcopy(estimate), pickle.loads(pickle.dumps(estimate))):
        assert np.array_equal(twin.interval(OMEGA), estimate.interval(OMEGA))
        assert twin.coherence("cpmg6", 1.0) == estimate.coherence("cpmg6", 1.0)
