"""What the runs leave open besides the level of S: where a line is, and what it is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vqns_design.advisor import rationale
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.peaks import Peak, peak_attenuation
from vqns_design.analysis.shares import POSSIBLE_SHARE
from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.components import KINDS
from vqns_design.model.sources import SPIN, TONE
from vqns_design.physics.lorentzians import line_attenuations

# A line raises a question if this share of the runs hold it. A round can settle only a few.
_QUESTION_SHARE, _MOST_QUESTIONS = 0.5, 3
# In filter widths: a point this near a line tests it directly, if its filter is this selective.
_DIRECT_TEST, SELECTIVE_ABOVE = 1.1, 3
# In errors. A deeper dip counts no more, so that an answer rests on several points and not on one.
_DECISIVE_DIP = 5
# Undoing a larger χ could overflow, and the dip is capped long before.
_LARGEST_EXPONENT = 30


@dataclass(frozen=True)
class Question(ABC):
    """`rationale` says what a measurement that settles it is for."""

    rationale: rationale.Settling


@dataclass(frozen=True)
class Dispute(Question):
    """The runs themselves disagree: these take one side, and the rest the other."""

    runs: tuple[int, ...]


@dataclass(frozen=True)
class Doubt(Question):
    """The runs agree, but on something that the data have not tested."""

    peak: Peak

    @abstractmethod
    def _difference(self, estimate: Estimate, probes: Probes, signal: Array) -> Array:
        """How the expected `signal` would differ if the runs were wrong."""

    def response(self, estimate: Estimate, probes: Probes, signal: Array, sigma: float) -> Array:
        """How each point's outcome depends on the answer, given the points' error `sigma`."""
        return np.tanh(self._difference(estimate, probes, signal) / (_DECISIVE_DIP * sigma)) * sigma

    def _is_direct(self, probes: Probes) -> Array:
        detuning = np.abs(self.peak.center / probes.passbands - 1) * probes.selectivity
        return (detuning < _DIRECT_TEST) & (probes.selectivity > SELECTIVE_ABOVE)


class _OnlyHarmonics(Doubt):
    """If the line is an alias, it is absent from its own passband."""

    def _difference(self, estimate: Estimate, probes: Probes, signal: Array) -> Array:
        peak = self.peak
        chi = line_attenuations(np.array([peak.height, peak.center, peak.width, 0]), probes)
        dip = np.minimum(signal * np.expm1(np.minimum(chi, _LARGEST_EXPONENT)), 1 - signal)
        return dip * self._is_direct(probes)


class _MaybeCoherent(Doubt):
    """Driven long enough, a spin or a tone takes the coherence below zero, as no line can."""

    def _difference(self, estimate: Estimate, probes: Probes, signal: Array) -> Array:
        peak, ensemble = self.peak, estimate.ensemble
        kind = SPIN if SPIN.family in peak.rivals else TONE
        twin = kind.effect(
            kind.like_lines(np.array(peak.center), np.array(peak.area / np.pi), None), probes
        )
        smooth = np.median(ensemble.heights, axis=0) @ ensemble.comb.attenuations(probes)
        rest = np.exp(-smooth - probes.times / (2 * (estimate.t1 or [np.inf])[0]))
        # Elsewhere the two differ by the line's width, which the data may not fix.
        below_zero = np.minimum(twin[0], 0) - (twin[0] < 0) * np.exp(
            -peak_attenuation(peak, probes)
        )
        return rest * below_zero * self._is_direct(probes)


def _about_peak(peak: Peak, causes: set[str]) -> Question | None:
    if peak.is_disputed:
        return Dispute(rationale.DecidesAlias(peak.center, peak.aliases), peak.runs)
    if peak.share < _QUESTION_SHARE:
        return None
    if peak.harmonics and (1 not in peak.harmonics or (peak.doubt and "no dip" in causes)):
        rivals = tuple(peak.center / harmonic for harmonic in peak.harmonics if harmonic > 1)
        return _OnlyHarmonics(rationale.TestsLine(peak.center, rivals, np.pi / peak.center), peak)
    if kinds := [kind for kind in (SPIN.family, TONE.family) if kind in peak.rivals]:
        return _MaybeCoherent(rationale.TellsKind(peak.center, kinds[0], "line"), peak)
    return None


def _about_sources(estimate: Estimate, is_wanted: Callable[[float], bool]) -> list[Question]:
    kinds, questions = estimate.ensemble.parameters.kinds, list[Question]()
    for source in (*estimate.sources, *estimate.possible_sources):
        names = [name for name, kind in KINDS.items() if kind.family == source.kind]
        runs = tuple(run for run in source.runs if np.isin(kinds[run], names).any())
        is_split = POSSIBLE_SHARE <= len(runs) / len(kinds) <= 1 - POSSIBLE_SHARE
        if source.rivals and is_split and source.frequency and is_wanted(source.frequency):
            reason = rationale.TellsKind(source.frequency, source.kind, source.rivals[0])
            questions.append(Dispute(reason, runs))
    return questions


def open_questions(estimate: Estimate, target: tuple[float, float]) -> list[Question]:
    """The few that matter most within the `target` band (rad/s): places first, then kinds."""

    def is_wanted(omega: float) -> bool:
        return target[0] <= omega <= target[1]

    peaks = sorted(estimate.all_peaks, key=lambda peak: -peak.share)
    causes: set[str] = {finding.cause for finding in estimate.findings}
    asked = (_about_peak(p, causes) for p in peaks if any(map(is_wanted, (p.center, *p.aliases))))
    questions = [*filter(None, asked), *_about_sources(estimate, is_wanted)]
    if "pulse width" in causes:
        # Until the width is given, what a line seems to be may be the pulses' own doing.
        questions = [q for q in questions if not isinstance(q.rationale, rationale.TellsKind)]
    questions.sort(key=lambda question: isinstance(question.rationale, rationale.TellsKind))
    return questions[:_MOST_QUESTIONS]
