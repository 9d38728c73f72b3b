"""The round as people get it, on the axis of their own files."""

import numpy as np
import pytest

from tests.synthetic import BAND, BATH, curves, in_microseconds
from vqns_design import Campaign, SimulatedQubit

LAB_BAND = tuple(1e6 * edge for edge in BAND)


def from_files(folder, x_of, **options):
    """A campaign whose curves were read from tables, with x rounded to whole numbers."""
    campaign = Campaign.create(folder / "c.json", band=LAB_BAND, runs=16)
    qubit = SimulatedQubit(lambda w: 1e6 * BATH(w / 1e6))
    for count, step in ((1, 120), (4, 32), (8, 24)):
        spacings = step * np.arange(1, 31)
        curve = qubit.measure(f"cpmg{count}", 1e-9 * count * spacings)
        path = folder / f"n{count}.csv"
        np.savetxt(path, np.c_[x_of(count, spacings), curve.coherence], delimiter=",")
        campaign.add_files([path], sequence=f"cpmg{count}", **options)
    return campaign


@pytest.mark.parametrize(
    ("axis", "unit", "x_of", "grain"),
    [
        ("half-spacing", "ns", lambda n, spacings: spacings / 2, lambda n: 4),
        ("spacing", "4ns", lambda n, spacings: spacings / 4, lambda n: 1),
        ("total", "us", lambda n, spacings: n * spacings / 1000, lambda n: n * 0.008),
    ],
)
def test_sweeps_are_on_the_axis_unit_and_grain_of_the_files(tmp_path, axis, unit, x_of, grain):
    campaign = from_files(tmp_path, x_of, axis=axis, time_unit=unit)
    briefing = campaign.brief()
    assert briefing.is_plan and "N ≤ 32" in briefing.assumed and briefing.stop is None
    for step, kept in zip(briefing.steps, Campaign.open(campaign.path).pending, strict=True):
        sweep, count = step.sweep, step.n_pulses
        assert (sweep.axis, sweep.unit) == (axis, unit) and kept.sweep == sweep
        assert sweep.values == pytest.approx(x_of(count, step.times * 1e9 / count))
        assert sweep.values / grain(count) == pytest.approx(np.rint(sweep.values / grain(count)))


def test_a_lab_of_trains_is_asked_for_trains_but_its_programs_are_not(tmp_path):
    campaign, qubit = Campaign.create(tmp_path / "c.json", band=BAND, runs=16), SimulatedQubit(BATH)
    campaign.add_all([*curves(BATH, (1,)), qubit.measure("xy4@0.3s", 1.2 * np.arange(1, 15))])
    people = campaign.brief()
    assert {step.sequence.name.partition("@")[0] for step in people.ranking} == {"echo", "xy4"}
    assert "train" in {step.sequence.kind for step in people.steps}
    program = campaign.brief(for_program=True)
    assert {step.sequence.kind for step in program.ranking + campaign.pending} == {"sweep"}
    assert [len(step.times) for step in campaign.pending] == [30]


def test_a_limit_stays_set_in_the_file_until_it_is_cleared(tmp_path):
    campaign = Campaign.create(tmp_path / "c.json", band=LAB_BAND, max_pulses=256, runs=16)
    campaign.add_all(in_microseconds(curves(BATH, (0, 1))))
    campaign.fit(regularisation=2.0)
    assert Campaign.open(campaign.path).advisor().limits.max_pulses == 256
    campaign.configure(max_pulses=None)
    assert Campaign.open(campaign.path).advisor().limits.max_pulses == 16


def test_a_loop_works_its_way_up_to_a_band_beyond_its_first_limits(tmp_path):
    campaign = Campaign.create(tmp_path / "c.json", band=(60.0, 70.0), runs=16)
    qubit = SimulatedQubit(lambda w: np.full(np.shape(w), 2.0))
    campaign.add(qubit.measure("echo", np.linspace(0.5, 3, 30)))
    result = campaign.run(
        lambda step: qubit.measure(step.sequence, step.times), goal=0.15, max_points=200
    )
    assert result.reason == "goal met"
    assert campaign.estimate()(65.0) == pytest.approx(2, rel=0.15)
