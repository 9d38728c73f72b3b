import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.oracles import grid_attenuation, lorentzian_sum
from tests.synthetic import BAND, BATH, BATH_AND_LINE, curves, fitted, log_error
from vqns_design import Advisor, InputError, Limits, Measurement, Request, reconstruct
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.stopping import outlook

LIMITS = Limits(max_pulses=64)


def advisor(estimate=None, limits=LIMITS, **options):
    return Advisor(estimate or fitted(BATH, (0, 1)), limits, Request(**{"target": BAND} | options))


def measured(spectrum, step, rng):
    exact = np.exp(-grid_attenuation(spectrum, step.n_pulses, step.times))
    return Measurement(step.sequence, step.times, rng.normal(exact, step.sigma), step.sigma)


def test_the_best_suggestion_looks_where_the_starters_are_blind():
    ranked = advisor().suggest()
    best = ranked[0]
    assert best.n_pulses >= 8 and len(best.times) == 30 and best.band[1] > 15
    assert best.narrowing > 0.4 > next(s for s in ranked if s.n_pulses == 0).narrowing
    assert best.spacings == pytest.approx(best.times / best.n_pulses)
    assert best.reason.count(". ") == 0 and best.warning is None


def test_the_coverage_criterion_ranks_by_overlap_with_g():
    ranked = advisor(criterion="coverage").suggest()
    assert [s.coverage for s in ranked] == sorted((s.coverage for s in ranked), reverse=True)
    assert ranked[0].coverage == 1 and ranked[0].n_pulses > 1


def test_the_predicted_narrowing_is_what_then_occurs():
    before, rng, ratios = fitted(BATH, (0, 1, 4, 16)), np.random.default_rng(0), []
    plan = advisor(before, points=40).plan()
    for seed in range(4):
        after = reconstruct(
            [*before.measurements, *(measured(BATH, s, rng) for s in plan)], BAND, seed
        )
        ratios.append(after.mean_uncertainty() / before.mean_uncertainty())
    assert np.mean(ratios) == pytest.approx(1 - plan[-1].narrowing, abs=0.15)


def test_two_planned_rounds_beat_two_rungs_of_the_ladder():
    rng, made = np.random.default_rng(0), curves(BATH_AND_LINE, (0, 1))
    ladder = reconstruct(made + curves(BATH_AND_LINE, (2, 4), points=30, seed=1), BAND)
    for _ in range(2):
        made = made + [
            measured(BATH_AND_LINE, s, rng) for s in advisor(reconstruct(made, BAND)).plan()
        ]
    assert log_error(reconstruct(made, BAND), BATH_AND_LINE) < 0.7 * log_error(
        ladder, BATH_AND_LINE
    )


@pytest.mark.parametrize(("points", "most"), [(1, 3), (30, 1), (30, 3), (500, 6)])
def test_a_plan_spends_its_points_within_its_cap(points, most):
    plan = advisor(points=points, max_sequences=most).plan()
    assert sum(len(step.times) for step in plan) == points
    assert len({step.sequence for step in plan}) == len(plan) <= most


def test_a_target_draws_the_passband_to_itself():
    for target in ((8.0, 9.0), (24.0, 26.0)):
        best = advisor(fitted(BATH), target=target).suggest()[0]
        assert np.median(best.sequence.passband(best.times)) == pytest.approx(
            np.mean(target), rel=0.25
        )


def test_own_candidates_and_plain_sweeps():
    names = ["udd6", "xy8-2", "custom:0.2,0.7"]
    for sweep, axis in (("linear", lambda t: t), ("log", np.log)):
        ranked = advisor(candidates=names, sweep=sweep).suggest()
        assert sorted(s.sequence.name for s in ranked) == sorted(names)
        for s in ranked:
            assert np.diff(axis(s.times)) == pytest.approx(np.diff(axis(s.times))[0])


def test_an_unknown_contrast_costs_gain_and_earns_points_that_pin_it():
    def best(group):
        made = [m.replace(signal="raw", group=group) for m in curves(BATH, (0, 1, 4))]
        if group is None:  # on levels of their own, so that they cannot lend each other anything
            made = [m.replace(coherence=m.coherence + 9 * k) for k, m in enumerate(made)]
        return advisor(reconstruct(made, BAND), candidates=["cpmg16"]).suggest()[0]

    def pinning(step):
        coherence = np.exp(-grid_attenuation(BATH, 16, step.times))
        return np.sum((coherence > 0.9) | (coherence < 0.1))

    own, shared = best(None), best("known by now")
    assert own.narrowing < shared.narrowing
    assert pinning(own) > pinning(shared)


def test_advice_does_not_depend_on_which_curve_came_last():
    made = curves(BATH, (0, 1, 4))
    made[2] = made[2].replace(signal="raw")
    raw_last, raw_first = (advisor(reconstruct(m, BAND)).plan() for m in (made, made[::-1]))
    assert [step.sequence for step in raw_last] == [step.sequence for step in raw_first]
    for one, other in zip(raw_last, raw_first, strict=True):
        assert one.times == pytest.approx(other.times, rel=1e-3)


def test_a_budget_is_kept_and_a_short_overhead_favours_short_sequences():
    def plan(overhead):
        return advisor(
            fitted(BATH), LIMITS.replace(overhead=overhead), budget=5e5 * max(overhead, 1)
        ).plan()

    quick, slow = plan(0.01), plan(1000.0)
    assert sum(s.duration for s in quick) == pytest.approx(5e5, rel=0.01)
    assert all(s.duration == pytest.approx(s.shots * (s.times + 0.01).sum()) for s in quick)
    assert all(s.sigma == pytest.approx(s.shots**-0.5) for s in quick)

    def mean_time(steps):
        return sum(s.shots * s.times.sum() for s in steps) / sum(
            s.shots * len(s.times) for s in steps
        )

    assert mean_time(quick) < mean_time(slow)
    with pytest.raises(InputError, match="overhead"):
        advisor(budget=60)


def test_runs_that_disagree_on_an_alias_get_the_measurement_that_decides():
    # One coarse dip: a line at 50, or the third harmonic of one at 150, where ¹³C precesses.
    line = lorentzian_sum([0.05, 2], [0, 50.0], [5.0, 0.7])
    rng, times = (
        np.random.default_rng(0),
        np.pi * 32 / 50 * np.repeat(np.linspace(0.82, 1.18, 7), 3),
    )
    scan = Measurement(
        "cpmg32", times, rng.normal(np.exp(-grid_attenuation(line, 32, times)), 0.03), 0.03
    )
    field = 150 / (2e6 * np.pi * 10.7084)
    before = reconstruct([scan], (30, 400), field=field)
    assert any(peak.aliases for peak in before.all_peaks) and before.verdict == "doubtful"
    best = advisor(before, target=(30, 400)).suggest()[0]
    assert "alias" in best.reason
    after = reconstruct([scan, measured(line, best, rng)], (30, 400), field=field)
    assert after.peaks[0].center == pytest.approx(50, rel=0.03) and after.peaks[0].share > 0.9


limits_strategy = st.builds(
    Limits,
    families=st.lists(
        st.sampled_from(["fid", "echo", "cpmg", "udd", "pdd", "xy4", "xy8", "xy16"]),
        min_size=1,
        max_size=3,
        unique=True,
    ),
    max_pulses=st.integers(0, 20),
    pulse_width=st.sampled_from([0, 0.003, 0.1]),
    min_spacing=st.floats(0, 0.6),
    clock_step=st.none() | st.floats(1e-4, 0.1),
    max_time=st.none() | st.floats(0.05, 10),
    overhead=st.none() | st.floats(0, 3),
)


@given(
    limits_strategy,
    st.sampled_from(["optimal", "linear", "log"]),
    st.integers(1, 40),
    st.sampled_from(["suggest", "plan", "coverage", "start"]),
)
def test_no_suggestion_breaks_a_limit(limits, sweep, points, mode):
    assume(limits.sequences())
    options = {
        "points": points,
        "sweep": sweep,
        "criterion": "coverage" if mode == "coverage" else "variance",
    }
    if mode == "start":
        steps = first_steps(limits, Request(target=BAND, **options), split=True)
    else:
        steps = getattr(
            advisor(limits=limits, **options), "plan" if mode == "plan" else "suggest"
        )()
    for step in steps:
        assert step.n_pulses <= limits.max_pulses
        assert (
            step.n_pulses == 1
            or (step.sequence.family if step.n_pulses else "fid") in limits.families
        )
        assert step.times.min() > 0 and step.times.max() <= (limits.max_time or np.inf)
        edges = np.column_stack(
            [
                -step.pulse_times[:, :1],
                step.pulse_times,
                2 * step.times[:, None] - step.pulse_times[:, -1:],
            ]
        )
        assert (np.diff(edges) >= max(limits.min_spacing, limits.pulse_width) * (1 - 1e-8)).all()
        if limits.clock_step:
            ticks = np.append(step.times, step.pulse_times) / limits.clock_step
            assert ticks == pytest.approx(np.rint(ticks), abs=1e-6)


def test_a_goal_is_met_or_costed():
    loose, near, far = (outlook(advisor(fitted(BATH), goal=goal)) for goal in (0.3, 0.03, 0.015))
    assert loose.met
    assert not near.met and 0 < near.more_points < far.more_points
    assert "more points" in near.message


@pytest.mark.parametrize(
    ("limits", "binding"),
    [
        (Limits(max_pulses=2), "max_pulses"),
        (Limits(max_pulses=2048, min_spacing=0.4), "min_spacing"),
    ],
)
def test_what_the_hardware_cannot_reach_is_named_with_its_limit(limits, binding):
    view = outlook(advisor(limits=limits, target=(3.0, 200.0), goal=0.1))
    assert view.out_of_reach[-1].band[1] == pytest.approx(200)
    assert view.out_of_reach[-1].limit == binding


def test_a_measurement_that_does_not_help_is_not_asked_for():
    assert (
        not advisor(fitted(BATH), Limits(max_pulses=1), target=(25.0, 30.0)).suggest()[0].worthwhile
    )
