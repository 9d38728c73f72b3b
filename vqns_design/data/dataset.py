"""All curves as one flat list of points, with what can be told of them before any fit."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.counts import binomial_error, deviance_scores
from vqns_design.data.first_guess import in_time_order
from vqns_design.data.measurement import Measurement
from vqns_design.data.periodogram import Periodogram, gamma_scores
from vqns_design.data.points import Points, periodograms_of, points_of
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import Recordings
from vqns_design.data.scatter import COMPANY_SCORE, SMALLEST_ERROR, scatter
from vqns_design.data.waiting import RoughT1, rough_t1
from vqns_design.errors import InputError, NoDecayError
from vqns_design.units import format_time

# A Jacobian of this many points stays in the processor's cache.
_CHUNK_POINTS = 1024
# As a share of the contrast, for data too sparse to show their own scatter.
_ASSUMED_ERROR = 0.03
# A short curve's scatter is raised towards that of its like, as if by this many more points.
_LENT_POINTS = 30
# A running median over five points would blur the decay of a shorter curve.
_FEWEST_TO_SMOOTH = 10
# A point is on the slope if its coherence is this far from 0 and 1. Each is tried in turn, until
# one leaves enough points to place a spectrum by.
_SLOPE_MARGINS, _FEWEST_ON_SLOPE = (0.1, 0.03, 0.003, -np.inf), 3
# A noisier point is still taken to be on the slope, where its neighbours say so.
_NOISIEST = 0.3
# In errors. With a neighbour to vouch for it, a point need not be as far out as an outlier.
_BELOW_ZERO = 3.0
# Outside this range of coherence, noise decides the logarithm.
_READABLE = (0.02, 0.998)
# A filter sees about this factor to either side of its passband.
PASSBAND_REACH = 1.25
# In standard deviations of pure noise: a mean offset, and an excess of large positive scores.
_OFFSET_SEEN, _EXCESS_SEEN = 3.3, 7.0
# A bin says something of S where its power is this many times the record's lowest.
CLEAR_OF_FLOOR = 2.0
# The mean square score of the bins that only chance lifts so far.
_CHANCE_SQUARE = 2.0
# The mean square of the positive half of pure noise is 0.5; this allows for errors 20% too small.
_NOISE_POWER = 0.75


class Chunk(NamedTuple):
    """A stretch of points that is small enough to hold a Jacobian for."""

    points: slice
    probes: Probes


class Dataset:
    """`values` and their stated or estimated errors `sigma`, (P,), in the curves' own units.

    The points of a frequency record are its bins: see `Points`. `records` are the periodograms
    that the curves are fitted beside, by default their own.
    """

    def __init__(
        self, measurements: Sequence[Measurement], records: Sequence[Periodogram] | None = None
    ) -> None:
        self.measurements = tuple(measurements)
        self.records = periodograms_of(measurements) if records is None else records
        points = [points_of(m, self.records) for m in measurements]
        self.probes = Probes((own.experiment, own.times) for own in points)
        self.slices, self.curves = self.probes.slices, self.probes.curve_index
        self.values = np.concatenate([own.values for own in points])
        self.recordings = Recordings.of(measurements)
        self.contrast = np.abs(self.recordings.contrast)
        self.time_order = [
            part.start + np.argsort(own.times, kind="stable")
            for own, part in zip(points, self.slices, strict=True)
        ]
        self.has_errors = np.array([own.sigma is not None for own in points])
        self.scatter = np.array([scatter(own.times, own.values, own.sigma) for own in points])
        """Each curve's point-to-point scatter, in units of its stated errors if it has any."""
        self.is_record = self.recordings.family == "frequency record"
        self.scatter[self.is_record] = np.nan
        self.sigma = self._first_errors(points)
        shots = [
            np.zeros(len(own.times)) if m.shots is None else m.shots
            for m, own in zip(measurements, points, strict=True)
        ]
        self.shots = np.concatenate(shots)
        """0 at the points that are not counts."""

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def chunks(self) -> list[Chunk]:
        parts = (slice(k, k + _CHUNK_POINTS) for k in range(0, len(self), _CHUNK_POINTS))
        return [Chunk(part, self.probes.take(part)) for part in parts]

    def _first_errors(self, points: list[Points]) -> Array:
        relative = np.array(
            [
                spread if m.sigma is None else np.median(m.sigma)
                for m, spread in zip(points, self.scatter, strict=True)
            ]
        ) / self.contrast  # fmt: skip
        relative[self.is_record] = np.nan
        typical = np.nanmedian(relative) if np.isfinite(relative).any() else _ASSUMED_ERROR
        guessed = np.maximum(np.where(np.isnan(relative), typical, relative), SMALLEST_ERROR)
        # Trains and locks come as many short curves, each too short to know its own scatter well.
        is_steady = [m.sequence.kind in ("train", "spin lock") for m in self.measurements]
        if (short := is_steady & ~self.has_errors).any():
            sizes = np.array([len(m) for m in self.measurements])[short]
            squares = sizes * guessed[short] ** 2 + _LENT_POINTS * np.median(guessed[short]) ** 2
            guessed[short] = np.maximum(guessed[short], np.sqrt(squares / (sizes + _LENT_POINTS)))
        return np.concatenate(
            [
                np.full(len(m.times), guess * size)
                if m.sigma is None
                else np.maximum(m.sigma, SMALLEST_ERROR * size)
                for m, guess, size in zip(points, guessed, self.contrast, strict=True)
            ]
        )

    def errors_at(self, signal: Array) -> Array:
        """The errors (P,) if the true signal is `signal` (P,). Those of counts depend on it."""
        counted = binomial_error(signal, np.maximum(self.shots, 1))
        return np.where(self.shots > 0, counted, self.sigma)

    def scores(self, residuals: Array) -> Array:
        """Residuals (P,) in units of their errors. A rare count's is at most its deviance."""
        signal = self.values - residuals
        scores, counted = residuals / self.errors_at(signal), self.shots > 0
        limit = np.abs(deviance_scores(self.values[counted], signal[counted], self.shots[counted]))
        scores[counted] = np.clip(scores[counted], -limit, limit)
        is_bin = self.probes.is_record
        scores[is_bin] = gamma_scores(residuals[is_bin]) / self.sigma[is_bin]
        return scores

    @cached_property
    def dips_below_zero(self) -> Array:
        """The points (P,) that lie well below zero in a dip, which an outlier would not have: a
        neighbour is below zero too, or the curve is still rising after it."""
        coherence, sigma = self.as_coherence()
        found = np.zeros(len(self), dtype=bool)
        for order in (self.time_order[k] for k in np.flatnonzero(~self.recordings.has_fringes)):
            own, error = np.pad(coherence[order], 2, constant_values=np.nan), sigma[order]
            has_company = np.fmin(own[1:-3], own[3:-1]) < -COMPANY_SCORE * error
            recovers = own[4:] - own[3:-1] > _BELOW_ZERO * np.sqrt(2) * error
            found[order] = (own[2:-2] < -_BELOW_ZERO * error) & (has_company | recovers)
        return found & self.probes.dephases

    def as_coherence(
        self, contrast: Array | None = None, baseline: Array | None = None
    ) -> tuple[Array, Array]:
        """Values and errors less each curve's contrast and baseline (C,), by default as guessed."""
        scale = (self.recordings.contrast if contrast is None else contrast)[self.curves]
        level = (self.recordings.baseline if baseline is None else baseline)[self.curves]
        return (self.values - level) / scale, self.sigma / np.abs(scale)

    @cached_property
    def rough_t1(self) -> RoughT1 | None:
        """From the T1 curves alone, if there are any: their geometric mean, and their longest."""
        (values, sigma), times, known = self.as_coherence(), self.probes.times, self.recordings
        scales = known.unknown_contrast.astype(int) + known.unknown_baseline
        each = [
            rough_t1(times[part], values[part], sigma[part], scales[curve])
            for curve, part in enumerate(self.slices)
            if known.family[curve] == "relaxation" and times[part].any()
        ]
        if not each:
            return None
        bests, longests = zip(*each, strict=True)
        return RoughT1(float(np.exp(np.mean(np.log(bests)))), max(longests))

    def _rough_coherence(self) -> Array:
        """Smoothed, or the envelope of any fringes."""
        rough, guess = np.ones(len(self)), self.recordings
        for curve in np.flatnonzero(~self.is_record):
            order = self.time_order[curve]
            values = in_time_order(self.measurements[curve])
            rough[order] = (values - guess.baseline[curve]) / guess.contrast[curve]
            if guess.has_fringes[curve]:
                rough[order] = np.maximum.accumulate(np.abs(rough[order])[::-1])[::-1]
            elif len(order) >= _FEWEST_TO_SMOOTH:
                padded = np.pad(rough[order], 2, mode="edge")
                rough[order] = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), 1)
        return rough

    def decaying_points(self) -> tuple[Array, Array]:
        """The points that lie on the slope of a decay, and a rough χ at each."""
        rough, sigma = self._rough_coherence(), np.minimum(self.as_coherence()[1], _NOISIEST)
        timed, clear = (self.probes.times > 0) & self.probes.dephases, _SLOPE_MARGINS[0]
        # An FID may be decaying from noise far slower than 1/t, so it counts only as a last resort.
        refocused = timed & (self.probes.selectivity > 0)
        if (refocused & (rough > clear) & (rough < 1 - clear)).sum() >= _FEWEST_ON_SLOPE:
            timed = refocused
        for margin in _SLOPE_MARGINS:
            chosen = np.flatnonzero(
                timed & (rough > margin) & (rough < 1 - margin - (margin == clear) * sigma)
            )
            if len(chosen) >= min(_FEWEST_ON_SLOPE, timed.sum()):
                break
        return chosen, -np.log(np.clip(rough[chosen], *_READABLE))

    def telling_points(self) -> tuple[Array, Array]:
        """The decaying points and the bins that rise above their floor, and a rough χ at each."""
        found = [self.decaying_points()]
        for curve in np.flatnonzero(self.is_record):
            own = self.measurements[curve].periodogram
            floor = own.top_level * own.white
            above = np.flatnonzero(own.power > CLEAR_OF_FLOOR * floor)
            chi = (own.power - floor) * np.pi / own.omega / 2
            found.append((self.slices[curve].start + above, chi[above]))
        points, chi = map(np.concatenate, zip(*found, strict=True))
        return points, chi

    def decay_band(self) -> tuple[float, float] | None:
        """The range of frequencies (rad/s) on which the decaying points have their passbands."""
        if not (passbands := self.probes.passbands[self.decaying_points()[0]]).size:
            return None
        return float(passbands.min() / PASSBAND_REACH), float(passbands.max() * PASSBAND_REACH)

    def probed_bands(self) -> list[tuple[float, float]]:
        """Those of the decays, if there are any, and of each record, in rad/s."""
        return [band for band in (self.decay_band(), *(r.band for r in self.records)) if band]

    def is_only_recorded(self, omega: Array | float) -> Array:
        """Whether a record probes each `omega` (rad/s), and no decay does."""
        found = np.zeros(np.shape(omega), dtype=bool)
        for own in self.records:
            found |= own.holds(omega)
        return found & (omega < self.probes.passbands[self.probes.dephases].min(initial=np.inf))

    def probed_band(self) -> tuple[float, float]:
        """From the lowest frequency (rad/s) that the data probe to the highest."""
        lows, highs = zip(*self.probed_bands(), strict=True)
        return min(lows), max(highs)

    def require_decay(self) -> None:
        """Refuse data from which no spectrum follows."""
        if not self.probes.times.any():
            raise InputError("Every time in the data is 0. Check the time column and its unit.")
        times = self.probes.times * self.probes.dephases
        if any(_rises_above_floor(own) for own in self.records):
            return
        if self.records and not times.any():
            floor = min(own.top_level for own in self.records)
            raise NoDecayError(
                "The frequency record shows only white scatter, which its own errors or faster "
                f"noise could make: S is at most about {floor:.2g} 1/s there. Record for longer, "
                "or add a decay curve."
            )
        if not times.any():
            t1 = self.rough_t1
            found = f"T1 ≈ {format_time(t1.best)}" if t1 and t1.longest < np.inf else "no T1 yet"
            raise NoDecayError(
                f"The data give {found}, and a T1 curve says nothing about the spectrum. Add an "
                "echo, a CPMG curve, a train or a spin lock."
            )
        coherence, sigma = self.as_coherence()
        level = np.ones(len(self))
        is_late = np.zeros(len(self), dtype=bool)
        for curve in np.flatnonzero(self.recordings.unknown_contrast & self.recordings.dephases):
            order = self.time_order[curve]
            level[order], is_late[order[len(order) // 2 :]] = coherence[order].mean(), True
        scores = (level - coherence) / sigma
        if not (_stands_out(scores[times > 0]) or _stands_out(scores[is_late])):
            raise NoDecayError(
                f"The data show no decay up to {format_time(times.max())}, so they say nothing "
                "about the spectrum. Add a curve with longer times, or check the signal column."
            )
        if not _stands_out((coherence / sigma)[times > 0]):
            raise NoDecayError(
                f"The data show no decay: the signal is already gone at "
                f"{format_time(times[times > 0].min())}. Add a curve with shorter times, or "
                "declare a signal that is not normalised as raw.",
                too_short=False,
            )


def _rises_above_floor(own: Periodogram) -> bool:
    """Whether the bins that lie well above the top level are more than chance would put there."""
    misses = np.log(own.power / own.white / own.top_level)
    scores = (gamma_scores(misses) * np.sqrt(own.counts))[misses > np.log(CLEAR_OF_FLOOR)]
    return bool(np.sum(scores**2 - _CHANCE_SQUARE) > _OFFSET_SEEN**2)


def _stands_out(scores: Array) -> bool:
    """Whether these z-scores hold a positive signal, spread out or in a few points."""
    count = len(scores)
    excess = (np.maximum(scores, 0) ** 2).sum() - _NOISE_POWER * count
    return bool(max(scores.sum() / _OFFSET_SEEN, excess / _EXCESS_SEEN) > np.sqrt(count))
