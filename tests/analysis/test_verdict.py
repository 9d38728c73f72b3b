import numpy as np
import pytest

from tests.synthetic import BAND, BATH, BATH_AND_LINE, curves
from vqns_design import Advisor, PulseSequence, reconstruct


@pytest.mark.parametrize(
    ("spectrum", "index", "factor", "words"),
    [(BATH, 4, 0.5, "times × 2:"), (BATH, 1, 2, "times ÷ 2:"), (BATH, 5, 1 / 16, "× N = 16"),
     (BATH_AND_LINE, 4, 1 / 16, "× 2N = 16"), (BATH, 6, 0.5, "times × 2:")],
)  # fmt: skip
def test_a_wrong_time_axis_is_named_with_its_factor(spectrum, index, factor, words):
    made = curves(spectrum)
    made[index] = made[index].replace(times=made[index].times * factor)
    estimate = reconstruct(made, BAND)
    assert estimate.verdict == estimate.curves[index].verdict == "poor"
    assert estimate.reasons[0].startswith(f"{made[index].sequence} disagrees")
    assert words in estimate.reasons[0]


def test_a_wrong_pulse_number_is_named():
    made = curves(BATH)
    made[5] = made[5].replace(sequence=PulseSequence.parse("cpmg2"))
    assert "16 pulses, not 2" in reconstruct(made, BAND).reasons[0]


@pytest.mark.parametrize("in_one_curve", [False, True])
def test_drift_between_repeats(in_one_curve):
    made, (later,) = curves(BATH, (0, 1, 8)), curves(BATH, (8,), seed=1)
    later = later.replace(coherence=later.coherence * 0.93)
    if in_one_curve:
        both = [
            np.append(getattr(made[2], name), getattr(later, name))
            for name in ("times", "coherence", "sigma")
        ]
        made[2] = later.replace(times=both[0], coherence=both[1], sigma=both[2])
    else:
        made.append(later)
    estimate = reconstruct(made, BAND)
    # Between curves it is a flaw, which is allowed for. Within one it is not.
    assert ("drift" if in_one_curve else "modelled") in [f.cause for f in estimate.findings]


def test_a_dip_below_zero_that_no_source_explains_is_poor_and_the_advice_is_warned():
    made = curves(BATH, (0, 1, 8))
    made[2] = made[2].replace(coherence=np.where(np.arange(40) // 2 == 16, -0.9, made[2].coherence))
    estimate = reconstruct(made, BAND)
    assert estimate.verdict == "poor" and "non-Gaussian" in " ".join(estimate.reasons)
    assert "poor fit" in Advisor(estimate).suggest()[0].warning


def test_a_slow_wobble_shows_as_correlated_residuals_and_widens_the_errors():
    made = curves(BATH)
    made[0] = made[0].replace(
        coherence=made[0].coherence
        + 0.04 * (made[0].coherence > 0.9)
        + 0.03 * np.sin(np.arange(40) / 2)
    )
    estimate = reconstruct(made, BAND)
    assert estimate.curves[0].verdict != "good"
    assert estimate.curves[0].error_scale > 1.3
