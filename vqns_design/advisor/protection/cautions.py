"""The reasons to doubt a protecting sequence, each as a sentence under a short name."""

from collections.abc import Iterator

import numpy as np

from vqns_design.advisor.protection.scores import Scorer, Trial
from vqns_design.advisor.wording import warning
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.shares import SIGNIFICANT_SHARE
from vqns_design.data.recordings import NO_GROUP
from vqns_design.units import format_frequency, format_time

# CPMG's harmonics hold a fifth of its filter, and often lie above the data. Above this share it is
# the passband itself that does.
MOSTLY = 0.5
# A coherence below this is lost in ordinary noise.
_LOST = 0.05
# A revival is narrow if a slip of the timing costs this much coherence, and this share of its χ.
_SPOILT, _SPOILT_SHARE = 0.01, 0.1
# Up to this many pulses, what each loses is part of any curve's contrast.
_FEW_PULSES = 2
# No pulse that a lab would use loses more of the coherence.
_WORST_LOSS = 0.05
# Fewer points could miss a beat.
_FID_POINTS = 5

Caution = tuple[str, str]


def pulses_played(estimate: Estimate) -> tuple[int, int]:
    """The most pulses in any curve, and in a curve that would show what each pulse loses. A sweep
    with an unknown contrast of its own does not."""
    curves, recordings = estimate.measurements, estimate.dataset.recordings
    counts = np.array([m.sequence.pulses_at(m.times).max() for m in curves])
    is_alone = (recordings.group == NO_GROUP) | recordings.is_pooled
    is_sweep = np.array([m.sequence.kind == "sweep" for m in curves])
    is_blind = recordings.unknown_contrast & is_alone & is_sweep
    return int(counts.max()), int(counts[~is_blind].max(initial=0))


def shows_fid(estimate: Estimate, duration: float) -> bool:
    """Whether an FID was followed up to a `duration` (s). Pulses hide the noise that it feels."""
    probes = estimate.dataset.probes
    times = np.unique(probes.times[probes.is_fid])
    return bool((times <= duration).sum() >= _FID_POINTS and times[-1] >= duration)


def _pulse_loss(scorer: Scorer, best: Trial, modest: Trial | None) -> Iterator[Caution]:
    count, (played, telling) = best.sequence.n_pulses, pulses_played(scorer.estimate)
    losses = scorer.ensemble.quantity("pulse loss")[:, 0]
    if count <= max(telling, _FEW_PULSES):
        return
    if telling > _FEW_PULSES and np.mean(losses > 0) >= SIGNIFICANT_SHARE:
        words = (
            f"Pulse loss was measured only up to N = {telling:,}, and is taken to go on at "
            f"{100 * np.median(losses):.2g}% a pulse."
        )
    elif count <= played:
        words = "Pulse loss was not measured: each curve's unknown contrast would hide it."
    else:
        words = f"Pulse loss was never measured at N = {count:,}: your curves reach N = {played:,}."
    extra = count - modest.sequence.n_pulses if modest else 0
    if modest and extra > 0 and 0 < (lead := (modest.score - best.score) / extra) < _WORST_LOSS:
        words += f" Losing {100 * lead:.2g}% more a pulse would undo the lead over {modest.design}."
    yield "pulse loss", words


def _extrapolation(scorer: Scorer, best: Trial) -> Iterator[Caution]:
    count = best.sequence.n_pulses
    if not count and not shows_fid(scorer.estimate, scorer.duration):
        yield "extrapolation", "This rests on extrapolation: no FID was measured around this time."
    elif scorer.extrapolated(best) > MOSTLY:
        passband = float(best.sequence.passband(scorer.duration))
        is_seen = not count or scorer.estimate.constrained(passband)
        where = "much of the noise that it passes" if is_seen else "its passband"
        at = "" if is_seen else f", {format_frequency(passband)},"
        words = f"This rests on extrapolation: {where}{at} lies where S is unconstrained."
        yield "extrapolation", f"{words} Measure this sequence before you rely on it."
    if scorer.duration > (longest := scorer.estimate.dataset.probes.longest):
        yield "duration", f"None of your curves is this long: they reach {format_time(longest)}."


def _outcome(scorer: Scorer, best: Trial) -> Iterator[Caution]:
    (value, *near), low = scorer.nearby(best), scorer.coherence(best).low
    if value < _LOST:
        yield "lost", "No sequence within the limits keeps much coherence for this long."
    elif low < 0:
        yield "sign", "A source may take the coherence below zero here, which flips the qubit."
    elif value - min(near) > max(_SPOILT, -_SPOILT_SHARE * value * np.log(value)):
        slip = f"{format_time(scorer.slip, 2)} ({100 * scorer.slip / scorer.duration:.2g}%)"
        words = f"This is a narrow revival: a total time that is off by {slip} leaves"
        yield "revival", f"{words} {min(near):.2f}."


def cautions(scorer: Scorer, best: Trial, modest: Trial | None) -> dict[str, str]:
    """For the `best` sequence, the gravest first. `modest` is the best within the data."""
    estimate, found = scorer.estimate, dict[str, str]()
    if words := warning(estimate):
        found["fit"] = words
    found |= _outcome(scorer, best)
    found |= _extrapolation(scorer, best)
    found |= _pulse_loss(scorer, best, modest)
    if not scorer.ensemble.intervals.includes_data_noise:
        found["method"] = "The paper's method leaves the noise of the data out of its intervals."
    return found
