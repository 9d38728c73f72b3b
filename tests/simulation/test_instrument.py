import numpy as np
import pytest

from tests.oracles import grid_attenuation
from tests.synthetic import BATH
from vqns_design import SimulatedQubit


def test_curves_scatter_about_the_truth_by_their_stated_error():
    qubit = SimulatedQubit(BATH, 0.03, t1=5.0)
    times = qubit.sweep("cpmg4", 300, 1e-3)
    truth = np.exp(-grid_attenuation(BATH, 4, times) - times / 10)
    assert 0.03 < truth[-1] < 0.06
    misses = qubit.measure("cpmg4", times).coherence - truth
    assert (misses.mean(), misses.std()) == pytest.approx((0, 0.03), abs=0.005)
