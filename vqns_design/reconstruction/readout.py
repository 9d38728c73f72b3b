"""From attenuation to the recorded signal.

    signal = baseline + contrast · e^{−loss·N − rate·t/2} · cos(detuning·t + phase) · e^{−χ}

`terms` holds these six numbers for each curve. The free ones are driven by Q parameters, each
with a standard normal prior.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.kernel import Probes
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.settings import FitSettings

CONTRAST, BASELINE, LOSS, RATE, DETUNING, PHASE = range(6)
_LOGARITHMIC = np.array([True, False, True, True, False, False])


def envelope(terms: Array, times: Array, n_pulses: Array | int) -> Array:
    """The size that the signal would have without dephasing or fringes."""
    damping = terms[..., LOSS] * n_pulses + terms[..., RATE] * times / 2
    return terms[..., CONTRAST] * np.exp(-damping)


def recorded_signal(terms: Array, times: Array, n_pulses: Array | int, coherence: Array) -> Array:
    """The model above; `terms` broadcasts against the points on all but its last axis."""
    fringe = np.cos(terms[..., DETUNING] * times + terms[..., PHASE])
    return terms[..., BASELINE] + envelope(terms, times, n_pulses) * fringe * coherence


class Readout:
    """First guesses of each curve's terms, and which of them are fitted."""

    def __init__(self, measurements: Sequence[Measurement], settings: FitSettings) -> None:
        self.guess = np.array([_guess_terms(m) for m in measurements])
        self._steps = np.zeros_like(self.guess)
        self._columns = np.full(self.guess.shape, -1)
        self.size = 0

        groups: dict[Hashable, list[int]] = defaultdict(list)
        for index, m in enumerate(measurements):
            if m.signal != "coherence":
                groups[index if m.group is None else m.group].append(index)
            if m.detuning is not None:
                self._free([index], DETUNING, 3 / m.times.max())
                self._free([index], PHASE, 0.5)
        for members in groups.values():
            self._share_scale(members, [i for i in members if measurements[i].signal == "raw"])

        everyone = list(range(len(measurements)))
        if settings.t1:
            self.guess[:, RATE] = 1 / settings.t1
            self._free(everyone, RATE, settings.t1_uncertainty)
        if settings.pulse_loss:
            self.guess[:, LOSS] = 0.1 / max(1, *(m.sequence.n_pulses for m in measurements))
            self._free(everyone, LOSS, 2.0)
        self._is_plain = self.size == 0

    def _free(self, curves: list[int], term: int, step: float) -> None:
        self._columns[curves, term], self._steps[curves, term] = self.size, step
        self.size += 1

    def _share_scale(self, members: list[int], raw: list[int]) -> None:
        starts = self.guess[:, CONTRAST] + self.guess[:, BASELINE]
        if raw:
            # The curve that decays furthest knows the baseline best.
            fullest = raw[np.argmax(np.abs(self.guess[raw, CONTRAST]))]
            self.guess[raw, BASELINE] = self.guess[fullest, BASELINE]
        swings = starts[members] - self.guess[members, BASELINE]
        size = np.abs(swings).max() or 1.0
        self.guess[members, CONTRAST] = np.where(swings < 0, -size, size)
        self._free(members, CONTRAST, 0.6)
        if raw:
            self._free(raw, BASELINE, 0.5 * size)

    def terms(self, parameters: Array) -> Array:
        """(R, Q) parameters as (R, curves, 6) terms."""
        padded = np.concatenate([parameters, np.zeros((len(parameters), 1))], axis=1)
        shifts = padded[:, self._columns] * self._steps
        scaled = self.guess * np.exp(np.where(_LOGARITHMIC, shifts, 0))
        return np.where(_LOGARITHMIC, scaled, self.guess + shifts)

    def columns(self, curves: Array) -> Array:
        """The parameters on which points of the given curves depend."""
        used = np.unique(self._columns[np.unique(curves)])
        return used[used >= 0]

    def linearise(
        self, terms: Array, probes: Probes, curves: Array, coherence: Array
    ) -> tuple[Array, Array, Array]:
        """The signal (R, P), its slope in χ (R, P), and its slopes in `columns` (R, P, ·)."""
        if self._is_plain:
            return coherence, -coherence, np.empty((*coherence.shape, 0))
        at, times = terms[:, curves], probes.times
        size = envelope(at, times, probes.n_pulses) * coherence
        angle = at[..., DETUNING] * times + at[..., PHASE]
        swing, quadrature = size * np.cos(angle), -size * np.sin(angle)
        by_term = (
            swing,
            np.ones_like(swing),
            -swing * at[..., LOSS] * probes.n_pulses,
            -swing * at[..., RATE] * times / 2,
            quadrature * times,
            quadrature,
        )
        used = self.columns(curves)
        slopes = np.zeros((*swing.shape, len(used)))
        for term, slope in enumerate(by_term):
            points = np.flatnonzero(self._columns[curves, term] >= 0)
            places = np.searchsorted(used, self._columns[curves[points], term])
            slopes[:, points, places] = slope[:, points] * self._steps[curves[points], term]
        return at[..., BASELINE] + swing, -swing, slopes


def _guess_terms(measurement: Measurement) -> Array:
    terms = np.array([1.0, 0, 0, 0, 0, 0])
    if measurement.detuning is not None:
        return _guess_fringes(measurement, terms)
    if measurement.signal == "coherence":
        return terms
    values = measurement.coherence[np.argsort(measurement.times, kind="stable")]
    few = max(1, min(len(values) // 8, 5 + len(values) // 50))
    start, end = np.median(values[:few]), np.median(values[-2 * few :])
    if measurement.signal == "raw":
        # A curve that dips and revives says more in its dip than at its end.
        farthest = np.median(values[np.argsort(np.abs(values - start))[-few:]])
        terms[BASELINE] = end if abs(end - start) > abs(farthest - start) / 2 else farthest
    terms[CONTRAST] = start - terms[BASELINE]
    return terms


def _guess_fringes(measurement: Measurement, terms: Array) -> Array:
    """The best damped sinusoid on a grid of frequencies and decay times."""
    order = np.argsort(measurement.times)[:600]
    times, values = measurement.times[order], measurement.coherence[order]
    step = 0.5 / np.ptp(times)
    low, high = step, np.pi / np.median(np.diff(np.unique(times)))
    if isinstance(measurement.detuning, float) and measurement.detuning > 0:
        low, high = 0.7 * measurement.detuning, 1.3 * measurement.detuning
    grid = np.linspace(low, high, int(np.clip((high - low) / step, 20, 3000)))
    angles, best = np.outer(grid, times), np.inf
    floor = np.full(angles.shape, float(measurement.signal == "raw"))
    for decay_time in times.max() * np.array([1, 0.3, 0.1]):
        decay = np.exp(-times / decay_time)
        design = np.stack([decay * np.cos(angles), -decay * np.sin(angles), floor], axis=-1)
        normal = design.mT @ design + 1e-3 * np.eye(3)
        solved = np.linalg.solve(normal, design.mT @ values[:, None])
        misfit = (((design @ solved)[..., 0] - values) ** 2).sum(1)
        if misfit.min() < best:
            best, (cosine, sine, baseline) = misfit.min(), solved[misfit.argmin(), :, 0]
            terms[[DETUNING, PHASE]] = grid[misfit.argmin()], np.arctan2(sine, cosine)
            if measurement.signal != "coherence":
                terms[[CONTRAST, BASELINE]] = np.abs(values - baseline).max(), baseline
    return terms
