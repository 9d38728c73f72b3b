"""What the advisor is compared with. Each gives a round as (sequence, times, error) steps."""

import numpy as np

from benchmarks.advice_lab import MOST_PULSES, POINTS, SIGMA
from vqns_design import PulseSequence, filter_function

SCHEDULES = {"ladder": (2, 4, 8, 16, 32, 64, 128), "spread": (32, 8, 128, 64, 4, 16, 2)}
# The mixture's points lie within this factor of T2, so that neighbouring sequences overlap.
NEAR_T2 = 1.4
GOLDEN = (5**0.5 - 1) / 2
# The oracle's candidates: pulse numbers, and times as multiples of each one's T2.
ORACLE_PULSES = np.unique(np.rint(np.geomspace(1, MOST_PULSES, 20))).astype(int)
ORACLE_TIMES = np.geomspace(0.4, 1.8, 24)
# It resolves ln S in this many cells, each sampled this often.
CELLS, SAMPLES_A_CELL = 400, 16


def schedule(lab, policy, index):
    """One whole decay, of the schedule's next sequence."""
    sequence, times = lab.sweep(SCHEDULES[policy][index % len(SCHEDULES[policy])])
    return [(sequence, times, lab.error_of(times))]


def mixture(lab, index):
    """Seven sequences near their T2, at new times in each round."""
    counts = np.roll(SCHEDULES["ladder"], -2 * index)
    steps = []
    for count, share in zip(counts, np.array_split(np.arange(POINTS), len(counts)), strict=True):
        places = (np.arange(len(share)) + (0.5 + GOLDEN * index) % 1) / len(share)
        times = lab.t2(count) * NEAR_T2 ** (2 * places - 1)
        error = lab.error_of(times, len(share) / POINTS)
        steps.append((PulseSequence.of("cpmg", count), times, error))
    return steps


def _matern(x, length):
    r = np.sqrt(5) * np.abs(x[:, None] - x) / length
    return (1 + r + r * r / 3) * np.exp(-r)


class Oracle:
    """A greedy linear design about the true spectrum, which shares no code with the advisor.

    What it is unsure of is a power law, a smooth change of ln S, and the place and size of each of
    the spectrum's own features.
    """

    def __init__(self, lab):
        low, high = np.log(lab.band)
        fine = np.linspace(low - 3, high + 2.5, CELLS * SAMPLES_A_CELL)
        x, self._omega = fine.reshape(CELLS, -1).mean(1), np.exp(fine)
        self._weights = lab.spectrum(self._omega) * self._omega * (fine[1] - fine[0]) / (2 * np.pi)
        self._inside, self._lab = (x > low) & (x < high), lab
        logs = np.log(lab.spectrum(np.exp(x)))
        smooth = _matern(x, 1.0) ** 4
        features = logs - smooth @ logs / smooth.sum(1)
        self._covariance = 1 + np.outer(x - x.mean(), x - x.mean()) + 0.3**2 * _matern(x, 2.0)
        self._covariance += 0.1**2 * _matern(x, 0.5)
        for size, change in ((0.05, np.gradient(logs, x)), (0.5, features)):
            self._covariance += size**2 * np.outer(change, change) * _matern(x, 0.5)
        self._points = [(n, t) for n in ORACLE_PULSES for t in lab.t2(n) * ORACLE_TIMES]
        self._slopes = np.vstack(
            [
                self._response(PulseSequence.of("cpmg", n), lab.t2(n) * ORACLE_TIMES)
                for n in ORACLE_PULSES
            ]
        )
        for curve in lab.starters:
            for row in self._response(curve.sequence, curve.times):
                self._learn(row)

    def _response(self, sequence, times):
        parts = filter_function(sequence, self._omega, times) * self._weights
        coherence = self._lab.truth.coherence(sequence, times)
        return parts.reshape(len(times), CELLS, -1).sum(2) * coherence[:, None]

    def _learn(self, row):
        column = self._covariance @ row
        self._covariance -= np.outer(column, column) / (row @ column + SIGMA**2)

    def next_round(self):
        chosen = {}
        for _ in range(POINTS):
            columns = self._slopes @ self._covariance
            variances = (columns * self._slopes).sum(1) + SIGMA**2
            best = np.argmax((columns[:, self._inside] ** 2).sum(1) / variances)
            self._learn(self._slopes[best])
            chosen.setdefault(self._points[best][0], []).append(self._points[best][1])
        return [(PulseSequence.of("cpmg", n), np.sort(t), SIGMA) for n, t in chosen.items()]
