"""Whether the fit explains the data, and if not, the likely cause in words."""

import re
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from vqns_design.arrays import Array
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble
from vqns_design.reconstruction.noise import Noise, excess_score
from vqns_design.reconstruction.peaks import SIGNIFICANT_SHARE, Peak
from vqns_design.reconstruction.scatter import scatter, serial_correlation
from vqns_design.units import counted, format_frequency, format_time

Verdict = Literal["good", "doubtful", "poor"]
Cause = Literal[
    "odd curve",
    "fringes",
    "below zero",
    "drift",
    "misfit",
    "correlated",
    "small errors",
    "outliers",
    "alias",
    "edge",
    "time limit",
]
_SEVERITY: tuple[Verdict, ...] = ("good", "doubtful", "poor")
# In standard deviations. Many curves are tested in several ways, so chance must be well excluded.
_SIGNIFICANT = 3.5


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong, and the curves (by position) in which it shows."""

    verdict: Verdict
    cause: Cause
    reason: str
    curves: tuple[int, ...] = ()


@dataclass(frozen=True)
class CurveFit:
    """How one curve is fitted. `rms` is in units of its contrast.

    `error_scale` is the factor by which its stated or estimated errors were multiplied.
    """

    reduced_chi2: float
    correlation: float
    rms: float
    error_scale: float
    outliers: int
    verdict: Verdict = "good"


def worst(findings: list[Finding] | tuple[Finding, ...]) -> Verdict:
    return max((f.verdict for f in findings), key=_SEVERITY.index, default="good")


def name_curves(dataset: Dataset, curves: list[int] | tuple[int, ...]) -> str:
    """'cpmg8, cpmg16 and 3 more'. A repeated sequence is told apart by its source."""
    names = [str(m.sequence) for m in dataset.measurements]
    labels = []
    for curve in curves[:4]:
        path = dataset.measurements[curve].source
        is_unique = sum(m.source == path for m in dataset.measurements) == 1
        detail = re.split(r"[\\/]", path)[-1] if path and is_unique else f"no. {curve + 1} in use"
        labels.append(
            f"{names[curve]} ({detail})" if names.count(names[curve]) > 1 else names[curve]
        )
    return ", ".join(labels) + (f" and {len(curves) - 4} more" if len(curves) > 4 else "")


class Residuals:
    """The tests of one fit's residuals."""

    def __init__(self, dataset: Dataset, fitted: Array, noise: Noise, terms: Array) -> None:
        self._dataset, self._noise, self._terms = dataset, noise, terms
        self._scores = (dataset.values - fitted) / dataset.sigma
        self._kept = [order[~noise.outliers[order]] for order in dataset.time_order]
        self._sizes = np.array([len(points) for points in self._kept])
        self._freedom = np.array([max((1 - noise.leverage[p]).sum(), 1.0) for p in self._kept])
        self.chi2 = np.array([(self._scores[p] ** 2).sum() for p in self._kept]) / self._freedom
        self.reduced_chi2 = float(self.chi2 @ self._freedom / self._freedom.sum())
        self._correlation = np.array([serial_correlation(self._scores[p]) for p in self._kept])

    def curve_fits(self, findings: list[Finding]) -> tuple[CurveFit, ...]:
        dataset = self._dataset
        relative = self._scores * dataset.as_coherence(self._terms)[1]
        return tuple(
            CurveFit(
                float(self.chi2[curve]),
                float(self._correlation[curve]),
                float(np.sqrt(np.mean(relative[part] ** 2))),
                float(self._noise.sigma[part.start] / dataset.sigma[part.start]),
                int(self._noise.outliers[part].sum()),
                worst([f for f in findings if curve in f.curves]),
            )
            for curve, part in enumerate(dataset.slices)
        )

    def findings(self) -> list[Finding]:
        return [*self._below_zero(), *self._drift(), *self._misfit(), *self._outliers()]

    def _finding(self, verdict: Verdict, cause: Cause, mask: Array, reason: str) -> list[Finding]:
        curves = tuple(np.flatnonzero(mask).tolist())
        names = name_curves(self._dataset, curves)
        return (
            [Finding(verdict, cause, reason.replace("{curves}", names), curves)] if curves else []
        )

    def _misfit(self) -> list[Finding]:
        dataset, chi2 = self._dataset, self.chi2
        # Errors estimated from a curve's scatter are themselves uncertain.
        freedom = np.where(dataset.has_errors, self._freedom, self._freedom / 5)
        large = (excess_score(chi2, freedom) > _SIGNIFICANT) & (chi2 > 1.3)
        overall = float(chi2 @ freedom / freedom.sum())
        if overall > 1.2 and excess_score(np.array(overall), freedom.sum()) > _SIGNIFICANT:
            large |= chi2 >= min(overall, 1.5)
        times = dataset.probes.times
        jitter = np.array([scatter(times[p], self._scores[p]) for p in self._kept])
        wavy = (self._correlation * np.sqrt(self._sizes) > _SIGNIFICANT) & (chi2 > 0.7)
        # Residuals that jump from point to point are noise; smooth ones are the model's fault.
        noisy = large & ~wavy & (chi2 < 2.5 * np.nan_to_num(jitter) ** 2)
        failed = large & ~noisy & (chi2 > 3)
        uneven = (large & ~noisy | wavy) & ~failed
        return [
            *self._finding(
                "poor",
                "misfit",
                failed,
                f"The fit misses {{curves}} (reduced χ² up to {chi2[failed].max(initial=0):.3g}). "
                "Check the time axis, pulse number, normalisation, pulse width and T1.",
            ),
            *self._finding(
                "doubtful",
                "correlated",
                uneven,
                "The residuals of {curves} are not plain noise (reduced χ² up to "
                f"{chi2[uneven].max(initial=0):.2g}, correlation up to "
                f"{self._correlation[uneven].max(initial=0):.2f}): drift, or something that the "
                "model lacks. The band is widened to match.",
            ),
            *self._finding(
                "doubtful",
                "small errors",
                noisy,
                "The error bars of {curves} look too small, by up to "
                f"{np.sqrt(chi2[noisy].max(initial=0)):.1f}×. The band is widened to match.",
            ),
        ]

    def _below_zero(self) -> list[Finding]:
        dataset = self._dataset
        coherence, sigma = dataset.as_coherence(self._terms)
        depth = np.zeros(len(self._kept))
        for curve, points in enumerate(self._kept):
            if dataset.measurements[curve].detuning is None and len(points) >= 3:
                means = np.convolve(coherence[points], np.ones(3) / 3, "valid")
                errors = np.sqrt(np.convolve(sigma[points] ** 2, np.ones(3), "valid")) / 3
                errors *= np.fmax(dataset.scatter[curve], 1) if dataset.has_errors[curve] else 1.2
                depth[curve] = means[means < -np.maximum(4.5 * errors, 0.05)].min(initial=0)
        is_fid = np.array([m.sequence.n_pulses == 0 for m in dataset.measurements])
        deepest = depth[~is_fid].min(initial=0)
        return [
            *self._finding(
                "poor",
                "fringes",
                (depth < 0) & is_fid,
                "{curves} swings below zero, as Ramsey fringes do. Fit them with --detuning auto.",
            ),
            *self._finding(
                "poor" if deepest < -0.2 else "doubtful",
                "below zero",
                (depth < 0) & ~is_fid,
                f"Coherence falls well below zero in {{curves}} (to {deepest:.2f}), which Gaussian "
                "noise cannot cause. Likely non-Gaussian noise, such as one coherently coupled "
                "spin, or a wrong baseline.",
            ),
        ]

    def _drift(self) -> list[Finding]:
        dataset, times = self._dataset, self._dataset.probes.times
        drifting, passes = (
            np.zeros(len(self._kept), dtype=bool),
            dict[str, list[tuple[int, Array]]](),
        )
        for curve, points in enumerate(self._kept):
            # Repeated times within a curve are compared too: first visits against the last ones.
            first = points[np.unique(times[points], return_index=True)[1]]
            last = points[::-1][np.unique(times[points[::-1]], return_index=True)[1]]
            visits = [first] if len(first) > 0.7 * len(points) else [first, last[last != first]]
            passes.setdefault(dataset.measurements[curve].sequence.name, []).extend(
                (curve, visit) for visit in visits if len(visit) >= 4
            )
        for repeats in passes.values():
            pairs = (
                combinations(repeats, 2)
                if len(repeats) < 8
                else ((repeats[0], r) for r in repeats[1:])
            )
            for (one, early), (other, late) in pairs:
                early = early[(times[early] >= times[late[0]]) & (times[early] <= times[late[-1]])]
                if len(early) >= 4:
                    late = late[
                        (times[late] >= times[early[0]]) & (times[late] <= times[early[-1]])
                    ]
                    if len(late) >= 4 and self._offset_score(early, late) > 4.5:
                        drifting[[one, other]] = True
        return self._finding(
            "doubtful",
            "drift",
            drifting,
            "Repeats of {curves} disagree beyond their errors: the noise or the contrast drifted "
            "between them. Exclude the older data, or give each curve its own contrast.",
        )

    def _offset_score(self, early: Array, late: Array) -> float:
        parts = [self._scores[early], self._scores[late]]
        variance = sum(max(np.mean(np.diff(p) ** 2) / 2, 1) / len(p) for p in parts)
        return float(abs(parts[0].mean() - parts[1].mean()) / np.sqrt(variance))

    def _outliers(self) -> list[Finding]:
        outliers = np.flatnonzero(self._noise.outliers)
        if not outliers.size:
            return []
        dataset = self._dataset
        mask = np.isin(np.arange(len(self._kept)), dataset.curves[outliers])
        return self._finding(
            "doubtful" if len(outliers) > max(2, 0.02 * len(dataset)) else "good",
            "outliers",
            mask,
            f"{counted(len(outliers), 'outlier')} set aside in {{curves}}, the first at "
            f"{format_time(dataset.probes.times[outliers[0]])}.",
        )


def ambiguous_lines(peaks: list[Peak]) -> list[Finding]:
    """Runs that agree on a line, but not on which harmonic saw it."""
    for peak in sorted(peaks, key=lambda peak: -peak.share):
        if peak.is_disputed:
            places = " or ".join(format_frequency(f) for f in (peak.center, *peak.aliases[:3]))
            reason = (
                f"The runs disagree on where a line is: {places}, which are aliases of each other."
            )
            return [Finding("doubtful", "alias", reason)]
    return []


def ringing_peaks(peaks: list[Peak], ensemble: Ensemble) -> list[Finding]:
    """Low peaks right at a cliff in S, which the fit may have put there to build the cliff."""
    for peak in peaks:
        sides = np.outer([0.67, 1.5], np.geomspace(0.83, 1.2, 9)) * peak.center
        levels = np.exp(
            np.log(np.median(ensemble.spectra(sides.ravel()), axis=0)).reshape(2, -1).mean(1)
        )
        if peak.share >= SIGNIFICANT_SHARE and levels.max() > max(
            20 * levels.min(), peak.height / 3
        ):
            reason = (
                f"S has a sharp edge near {format_frequency(peak.center)}. "
                "Peaks beside it may be the fit's ringing, and not lines."
            )
            return [Finding("doubtful", "edge", reason)]
    return []
