import numpy as np
import pytest
from scipy.optimize import brentq

from tests.oracles import grid_attenuation
from tests.synthetic import BATH_AND_LINE, COUNTS, OMEGA, curves, exact_curve, fitted
from vqns_design import Campaign, InputError, Measurement, PulseSequence, reconstruct
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.model.simple_spectrum import PowerLaw, Scale, White

T1 = 4.0


def pink(omega):
    return 14 / np.hypot(omega, 0.02) ** 1.4


def cliff(omega):
    return 3 / (1 + (omega / 12) ** 8) + 0.05


def near(interval, truth):
    """Within twice the interval's reach, which is over three standard errors."""
    value, low, high = interval
    return value - 2 * (value - low) <= truth <= value + 2 * (high - value)


@pytest.fixture(scope="module")
def relaxing():
    """Each curve also has a contrast of its own, and a noise strength of its own."""
    rng, made = np.random.default_rng(3), []
    for count in COUNTS:
        times, coherence = exact_curve(pink, count)
        values = coherence ** rng.lognormal(0, 0.06) * np.exp(-times / (2 * T1))
        values = values * rng.normal(1, 0.03) + rng.normal(0, 0.01, len(times))
        made.append(Measurement(PulseSequence.of("cpmg", count), times, values, 0.01))
    return reconstruct(made, t1=T1, t1_uncertainty=0.01).explain()


@pytest.mark.parametrize("exponent", [-0.5, 0, 1, 2, 2.9])
@pytest.mark.parametrize("count", [0, 1, 16])
def test_the_decay_by_a_power_law_matches_quadrature(exponent, count):
    shape = (PowerLaw if exponent else White)(Scale((1.0, 60.0), 8.0, 0.5))
    values, times = np.array([[0, exponent, 0.3]]), np.array([0.9, 2.5])
    probes = Probes([(experiment_of(PulseSequence.of("cpmg", count)), times)])
    truth = grid_attenuation(lambda w: shape.spectra(values, w)[0], count, times)
    assert shape.attenuations(values, probes)[0] == pytest.approx(
        truth, rel=0.03 if exponent < 0 else 0.004
    )


def test_a_bath_and_a_line_are_named_with_their_parameters():
    found = fitted(BATH_AND_LINE).explain()
    bath, line = found.components
    assert found.fits and (bath.kind, line.kind) == ("lorentzian", "line")
    truths = {"coupling": 8**0.5, "correlation_time": 0.25}
    truths |= {"frequency": 14, "half_width": 0.7, "rms_amplitude": 2.1**0.5}
    for name, truth in truths.items():
        interval = (bath.parameters | line.parameters)[name]
        assert near(interval, truth) and interval.high < 1.4 * interval.low
    assert found(OMEGA) == pytest.approx(BATH_AND_LINE(OMEGA), rel=0.1)
    assert bath(OMEGA) + line(OMEGA) == pytest.approx(found(OMEGA), rel=0.03)


def test_a_power_law_is_found_through_the_flaws_of_a_lab(relaxing):
    (law,) = relaxing.components
    assert relaxing.fits and law.kind == "power law" and relaxing.estimate.flaws
    assert near(law.parameters["exponent"], 1.4)
    assert near(law.parameters["amplitude"], pink(law.frequency))
    (row,) = [q for q in relaxing.quantities("1Hz/Phi0", at=1e4) if q.unit == "µΦ0/√Hz"]
    assert row.remark == "extrapolated" and near(row.interval, 1e6 * pink(1e4) ** 0.5 / (2 * np.pi))


def test_lifetimes_and_shares_are_those_of_the_true_decay(relaxing):
    def time_to(decay, count, rate=1 / (2 * T1)):
        return brentq(lambda t: grid_attenuation(pink, count, [t])[0] + rate * t - decay, 0.01, 50)

    lifetimes = relaxing.lifetimes
    for row, count in zip(lifetimes.rows[1::3], COUNTS[1::3], strict=True):
        stretch = np.log(1.9 / 0.22) / np.log(time_to(1.9, count) / time_to(0.22, count))
        assert near(row.t2, time_to(1, count)) and near(row.t_phi, time_to(1, count, 0))
        assert row.stretch.value == pytest.approx(stretch, abs=0.15)
    pure = np.log([time_to(1, count, 0) for count in COUNTS[1:]])
    assert near(lifetimes.dephasing_exponent, np.polyfit(np.log(COUNTS[1:]), pure, 1)[0])
    assert lifetimes.exponent.high < lifetimes.dephasing_exponent.low
    shares, chi = relaxing.budget("udd2", 1.5).shares, grid_attenuation(pink, 2, [1.5])[0]
    assert near(shares["T1"], 1.5 / (2 * T1) / (1.5 / (2 * T1) + chi))
    assert sum(share.value for share in shares.values()) == pytest.approx(1, abs=0.03)


def test_a_cliff_has_no_simple_model_but_keeps_its_lifetimes():
    found = fitted(cliff).explain()
    assert not found.fits and "No simple model fits" in found.summary
    assert len(found.lifetimes.rows) == len(COUNTS) and not found.usual_budgets()


def test_the_scale_of_time_does_not_matter_nor_does_reopening(tmp_path):
    campaign = Campaign.create(tmp_path / "campaign.json", band=(2e6, 3e7))
    campaign.add_all([m.replace(times=m.times * 1e-6) for m in curves(BATH_AND_LINE)])
    campaign.estimate()
    plain, scaled = (
        fitted(BATH_AND_LINE).explain(),
        Campaign.open(campaign.path).estimate().explain(),
    )
    assert scaled(1e6 * OMEGA) == pytest.approx(1e6 * plain(OMEGA), rel=0.01)


def test_questions_without_an_answer_are_refused(relaxing):
    with pytest.raises(InputError, match="magnetic field"):
        relaxing.quantities(proton_density="60/nm3")
    with pytest.raises(InputError, match="no real layer"):
        relaxing.quantities(proton_density=60)
    with pytest.raises(InputError, match="no dephasing"):
        relaxing.budget("t1")
    with pytest.raises(InputError, match="above 0"):
        relaxing.budget("echo", 0)
