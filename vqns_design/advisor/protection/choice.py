"""From the best of each family, and from moved pulses, to the one sequence to play."""

import math

from vqns_design.advisor.habits import round_limits
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.protection import moves
from vqns_design.advisor.protection.cautions import MOSTLY, cautions, pulses_played, shows_fid
from vqns_design.advisor.protection.families import Families, price_of
from vqns_design.advisor.protection.result import Protected, Protection
from vqns_design.advisor.protection.scores import Scorer, Trial
from vqns_design.advisor.protection.timing import member, phase_family
from vqns_design.advisor.request import Request
from vqns_design.advisor.wording import limit_words
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import finite_array
from vqns_design.errors import InputError
from vqns_design.inference.intervals import Interval
from vqns_design.physics.protocols import TRAIN_FAMILIES
from vqns_design.physics.sequences import FAMILIES, PHASE_BLOCKS, PulseSequence, block_size
from vqns_design.quantities import in_seconds
from vqns_design.spelling import respelled
from vqns_design.units import format_time

RIVALS = ("cpmg", "xy8", "udd")
_LIMITS = "families", "max_pulses", "min_spacing", "pulse_width", "block_gap"
# A duration this many times beyond the measured times, either way, is a slip of the unit.
_WRONG_UNIT = 1e4
# Relative: durations that differ by less differ by the rounding of floats.
_ROUNDING = 1e-9


def checked_duration(asked: float | str, limits: Limits) -> float:
    """The time that is `asked` for, in seconds and at the nearest step of the clock."""
    seconds = finite_array(in_seconds(asked, "duration"), "duration")
    if seconds.ndim or (duration := float(seconds)) <= 0:
        raise InputError(f"The duration must be one time above 0, such as 200us, not {asked!r}.")
    if limits.max_time and duration > limits.max_time * (1 + _ROUNDING):
        raise InputError(
            f"{format_time(duration, 6)} is longer than the lab's longest total time, "
            f"{format_time(limits.max_time, 6)}. Ask for less, or raise --max-time."
        )
    if not (tick := limits.clock_step):
        return duration
    steps = round(duration / tick)
    steps -= steps * tick > (limits.max_time or math.inf) * (1 + _ROUNDING)
    if steps < 1:
        raise InputError(
            f"{format_time(duration)} is less than one step of the clock, {format_time(tick)}. "
            "Check its unit."
        )
    return float(f"{steps * tick:.15g}")


def _require_decays(estimate: Estimate, duration: float) -> None:
    probes = estimate.dataset.probes
    if not probes.longest:
        raise InputError(
            "T1 curves and frequency records do not show the noise that pulses pass. Add an echo "
            "or a CPMG curve first; `suggest` says which."
        )
    shortest = probes.times[probes.dephases & (probes.times > 0)].min()
    if not shortest / _WRONG_UNIT < duration < probes.longest * _WRONG_UNIT:
        raise InputError(
            f"{format_time(duration)} lies far from the {format_time(shortest)} to "
            f"{format_time(probes.longest)} that were measured. Check its unit."
        )


class _Choice:
    """The search for one estimate and duration, within the `limits` that hold."""

    def __init__(self, estimate: Estimate, duration: float, limits: Limits) -> None:
        self.estimate, self.duration, self.limits = estimate, duration, limits
        self.scorer = Scorer(estimate, duration, limits.clock_step)
        self.families = Families(self.scorer, limits)

    def regular(self, most: float = math.inf) -> Trial | None:
        """The best of the lab's families, with at `most` so many pulses."""
        names, limits = self.limits.families, self.limits
        # XY goes first and so wins a tie, since it protects every state from pulse errors.
        ordered = [name for name in (*PHASE_BLOCKS, "cpmg", "udd", "pdd") if name in names]
        trials = [self.families.best(name, most) for name in ordered]
        if "echo" in names and "cpmg" not in names and min(most, limits.max_pulses) >= 1:
            trials.append(self.families.played(member("cpmg", 1, limits)))
        best = min(filter(None, trials), key=price_of, default=None)
        if "fid" not in names or (not best and most < math.inf):
            return best
        free = self.families.played(member("cpmg", 0, limits))
        # Nothing refocuses a drift, so it must be known to be better.
        if best and free and shows_fid(self.estimate, self.duration):
            return free if moves.improvement(self.scorer, free, best) else best
        return best or free

    def within_data(self, best: Trial) -> Trial | None:
        """The best with no more pulses and no higher passband than measured, if `best` has."""
        seen = self.scorer.ensemble.comb.centers[self.scorer.is_seen]
        most = min(pulses_played(self.estimate)[0], seen.max(initial=0) * self.duration / math.pi)
        is_beyond = best.sequence.n_pulses > pulses_played(self.estimate)[0] or (
            best.sequence.n_pulses > most and self.scorer.extrapolated(best) > MOSTLY
        )
        return self.regular(most) if is_beyond else None

    def _why_not_move(self, regular: Trial) -> str | None:
        ensemble = self.scorer.ensemble
        if self.estimate.verdict == "poor":
            return "the fit is poor"
        if not ensemble.intervals.includes_data_noise or len(ensemble) < moves.FEWEST_RUNS:
            return f"testing that takes the default method and {moves.FEWEST_RUNS} fits or more"
        if self.limits.max_pulses < 2:
            return "that takes two or more"
        if regular.sequence.n_pulses > moves.MOST_MOVED_PULSES:
            return f"that is tried only up to N = {moves.MOST_MOVED_PULSES}"
        if self.scorer.extrapolated(regular) > MOSTLY:
            return "S is unconstrained where that would act"
        return None

    def _starts(self, regular: Trial) -> list[PulseSequence]:
        """The sequences whose pulses are moved. All have phases that the lab plays."""
        starts, trains = [regular.design], (phase_family(regular.design), *TRAIN_FAMILIES)
        if not (family := next((name for name in trains if name in self.limits.families), None)):
            return starts
        # A line on the passband of the longest train keeps the best regular one shorter.
        most = min(self.families.most_pulses(family), pulses_played(self.estimate)[0])
        if (most := most - most % block_size(family)) > regular.design.n_pulses:
            starts.append(member(family, most, self.limits))
        if family == "cpmg" and (udd := self.families.best("udd")) and udd.score < regular.score:
            starts.append(udd.design)
        return starts

    def with_moves(self, regular: Trial) -> tuple[Trial, Interval | None, str]:
        """The sequence to play, what its moved pulses save of χ, and a sentence on that."""
        if cause := self._why_not_move(regular):
            return regular, None, f"No pulse was moved: {cause}."
        design = moves.moved(self.scorer, self._starts(regular), self.limits)
        trial = design and self.families.played(design)
        saved = trial and moves.improvement(self.scorer, trial, regular)
        if not trial or not saved or self.scorer.extrapolated(trial) > MOSTLY:
            return regular, None, "No pulse was moved: no improvement survives the uncertainty."
        words = (
            f"Moving pulses lowers the decay, −ln(coherence), by {saved.value:.0%} "
            f"({saved.low:.0%} to {saved.high:.0%}) from that of {regular.design}."
        )
        return trial, saved, words

    def described(self, trial: Trial, family: str | None = None) -> Protected:
        design, scorer = trial.design, self.scorer
        return Protected(
            f"{design.n_pulses} moved pulses" if design.family == "custom" else str(design),
            trial.sequence,
            self.duration,
            scorer.coherence(trial),
            scorer.extrapolated(trial),
            family is None or bool({family, design.name} & {*self.limits.families}),
        )


def _nothing_fits(duration: float, limits: Limits, assumed: tuple[str, ...]) -> InputError:
    names = [
        name for name in _LIMITS if name in ("families", "max_pulses") or getattr(limits, name)
    ]
    listed = ", ".join(
        limit_words(name, limits) + " (assumed)" * (name in assumed) for name in names
    )
    return InputError(
        f"No sequence fits in {format_time(duration)} within the limits: {listed}. Ask for a "
        "longer time, or change --families, --max-pulses or --min-spacing."
    )


def protect(
    estimate: Estimate,
    duration: float | str,
    limits: Limits | None = None,
    *,
    move_pulses: bool | None = None,
) -> Protection:
    """The playable sequence that keeps most coherence, over all the fits of the ensemble.

    Args:
        estimate: What is known of the qubit.
        duration: The total time in seconds. It is rounded to the lab's clock.
        limits: The lab's. Those that are not set are taken from the estimate's curves.
        move_pulses: Whether single pulses may be moved where that surely helps. By default they
            may, unless the limits name the families that the lab can play.
    """
    given, asked = limits or Limits(), in_seconds(duration, "duration")
    duration = checked_duration(duration, given)
    _require_decays(estimate, duration)
    # Whatever a lab plays at a fixed spacing, it can play for one time.
    limits = round_limits(
        given.replace(probes=()), Request(), estimate.measurements, estimate.findings
    )
    limits = limits.replace(max_time=given.max_time)
    assumed = tuple(name for name in _LIMITS if name in limits.stated and name not in given.stated)
    choice = _Choice(estimate, duration, limits)
    if not (best := choice.regular()):
        raise _nothing_fits(duration, limits, assumed)

    saved, on_moves = None, "No pulse was moved, as asked."
    if move_pulses is None and "families" in given.stated:
        on_moves = "No pulse was moved, since the families are set; --move-pulses allows it."
    elif move_pulses is not False:
        best, saved, on_moves = choice.with_moves(best)

    rivals: dict[str, Protected | None] = {}
    for family in dict.fromkeys([*RIVALS, *(name for name in limits.families if name in FAMILIES)]):
        trial = choice.families.best(family)
        rivals[family] = choice.described(trial, family) if trial else None
    modest = choice.within_data(best)
    doubts = cautions(choice.scorer, best, modest)
    if not math.isclose(duration, asked, rel_tol=_ROUNDING):
        doubts["clock"] = f"The time was rounded to the clock, from {format_time(asked, 9)}."
    return Protection(
        **vars(choice.described(best)),
        rivals=rivals,
        within_data=choice.described(modest) if modest else None,
        improvement=saved,
        moves=respelled(on_moves),
        limits=limits,
        assumed=assumed,
        verdict=estimate.verdict,
        cautions={name: respelled(words) for name, words in doubts.items()},
    )
