"""Tests of a fit's residuals, each with the likely cause in words."""

from itertools import combinations

import numpy as np

from vqns_design.analysis.findings import Cause, CurveFit, Finding, Verdict, name_curves, worst
from vqns_design.arrays import Array
from vqns_design.data.scatter import scatter, serial_correlation
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.noise import Noise, excess_score
from vqns_design.units import counted, format_time

# In standard deviations. Many curves are tested in several ways, so chance must be well excluded;
# more so for a test that is made at every point, or on every pair of repeats.
_SIGNIFICANT, _SIGNIFICANT_ANYWHERE = 3.5, 4.5
# Errors that come from a curve's scatter are uncertain, as if it had this many times fewer points.
_ESTIMATED_ERRORS_COST = 5
# Reduced χ² that matters however significant it is: in one curve; in all together; in a curve
# that shares the blame for that; and where the model has plainly failed.
_LARGE_CHI2, _LARGE_OVERALL, _BLAMED_CHI2, _FAILED_CHI2 = 1.3, 1.2, 1.5, 3.0
# Residuals smaller than this are correlated only because the errors are overstated.
_NEGLIGIBLE_CHI2 = 0.7
# Residuals are noise if their point-to-point scatter makes up this share of their variance.
_NOISE_SHARE = 0.4
# Coherence below zero: what a small baseline error explains, and what only a spin could.
_SLIGHTLY_NEGATIVE, _DEEPLY_NEGATIVE = 0.05, 0.2
# Errors that were estimated may be this much too small.
_ESTIMATED_ERRORS_SLACK = 1.2
# A curve with fewer distinct times than this share is taken as two passes over the same times.
_ONE_PASS = 0.7
# Two passes are compared on this many points or more. Many are compared with the first alone.
_FEWEST_COMPARED, _MOST_PAIRED = 4, 8
# So many outliers, and so large a share of the points, are no accident.
_FEW_OUTLIERS, _FEW_OUTLIERS_SHARE = 2, 0.02


class Residuals:
    """The tests of one fit's residuals."""

    def __init__(self, ensemble: Ensemble, noise: Noise) -> None:
        dataset = self._dataset = ensemble.model.dataset
        self._noise, self._scores = noise, dataset.scores(dataset.values - ensemble.fitted)
        self._coherence, self._coherence_sigma = dataset.as_coherence(
            ensemble.typical("contrast"), ensemble.typical("baseline")
        )
        self._misses = (
            self._scores
            * self._coherence_sigma
            * np.sign(ensemble.typical("contrast"))[dataset.curves]
        )
        excess = ensemble.leftover_variance[dataset.curves] / dataset.sigma**2
        self._scores /= np.sqrt(1 + excess)
        self._kept = [order[~noise.outliers[order]] for order in dataset.time_order]
        self._sizes = np.array([len(points) for points in self._kept])
        self._freedom = np.array([max((1 - noise.leverage[p]).sum(), 1.0) for p in self._kept])
        self.chi2 = np.array([(self._scores[p] ** 2).sum() for p in self._kept]) / self._freedom
        self.reduced_chi2 = float(self.chi2 @ self._freedom / self._freedom.sum())
        self._correlation = np.array([serial_correlation(self._scores[p]) for p in self._kept])
        self._expected_correlation = np.array(
            [np.mean(excess[p] / (1 + excess[p])) for p in dataset.slices]
        )

    def curve_fits(self, findings: list[Finding]) -> tuple[CurveFit, ...]:
        dataset = self._dataset
        return tuple(
            CurveFit(
                float(self.chi2[curve]),
                float(self._correlation[curve]),
                float(np.sqrt(np.mean(self._misses[part] ** 2))),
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
        freedom = np.where(
            dataset.has_errors, self._freedom, self._freedom / _ESTIMATED_ERRORS_COST
        )
        large = (excess_score(chi2, freedom) > _SIGNIFICANT) & (chi2 > _LARGE_CHI2)
        overall = float(chi2 @ freedom / freedom.sum())
        if (
            overall > _LARGE_OVERALL
            and excess_score(np.array(overall), freedom.sum()) > _SIGNIFICANT
        ):
            large |= chi2 >= min(overall, _BLAMED_CHI2)
        times = dataset.probes.times
        jitter = np.array([scatter(times[p], self._scores[p]) for p in self._kept])
        unexplained = self._correlation - self._expected_correlation
        wavy = (unexplained * np.sqrt(self._sizes) > _SIGNIFICANT) & (chi2 > _NEGLIGIBLE_CHI2)
        # Residuals that jump from point to point are noise; smooth ones are the model's fault.
        noisy = large & ~wavy & (_NOISE_SHARE * chi2 < np.nan_to_num(jitter) ** 2)
        failed = large & ~noisy & (chi2 > _FAILED_CHI2)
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
                "The residuals of {curves} are not random (reduced χ² up to "
                f"{chi2[uneven].max(initial=0):.2g}, correlation up to "
                f"{self._correlation[uneven].max(initial=0):.2f}): drift, or something that the "
                "model lacks. The interval is widened to match.",
            ),
            *self._finding(
                "doubtful",
                "small errors",
                noisy,
                "The error bars of {curves} look too small, by up to "
                f"{np.sqrt(chi2[noisy].max(initial=0)):.1f}×. The interval is widened to match.",
            ),
        ]

    def _below_zero(self) -> list[Finding]:
        dataset = self._dataset
        coherence, sigma = self._coherence, self._coherence_sigma
        depth = np.zeros(len(self._kept))
        for curve, points in enumerate(self._kept):
            is_coherence = dataset.recordings.family[curve] == "sweep"
            if is_coherence and dataset.measurements[curve].detuning is None and len(points) >= 3:
                means = np.convolve(coherence[points], np.ones(3) / 3, "valid")
                errors = np.sqrt(np.convolve(sigma[points] ** 2, np.ones(3), "valid")) / 3
                errors *= (
                    np.fmax(dataset.scatter[curve], 1)
                    if dataset.has_errors[curve]
                    else _ESTIMATED_ERRORS_SLACK
                )
                floor = -np.maximum(_SIGNIFICANT_ANYWHERE * errors, _SLIGHTLY_NEGATIVE)
                misses = np.convolve(self._misses[points], np.ones(3) / 3, "valid")
                depth[curve] = means[np.maximum(means, misses) < floor].min(initial=0)
        missed = dataset.dips_below_zero & (np.abs(self._scores) > _SIGNIFICANT_ANYWHERE)
        missed &= coherence < -_DEEPLY_NEGATIVE
        np.minimum.at(depth, dataset.curves[missed], coherence[missed])
        is_fid = np.array([dataset.probes.is_fid[part.start] for part in dataset.slices])
        deepest = depth[~is_fid].min(initial=0)
        return [
            *self._finding(
                "poor",
                "fringes",
                (depth < 0) & is_fid,
                "{curves} swings below zero, as Ramsey fringes do. Fit them with --detuning auto.",
            ),
            *self._finding(
                "poor" if deepest < -_DEEPLY_NEGATIVE else "doubtful",
                "below zero",
                (depth < 0) & ~is_fid,
                f"Coherence falls well below zero in {{curves}} (to {deepest:.2f}), and no spin, "
                "fluctuator or tone explains it. Likely other non-Gaussian noise, or a wrong "
                "baseline.",
            ),
        ]

    def _drift(self) -> list[Finding]:
        dataset, times = self._dataset, self._dataset.probes.times
        drifting, passes = (
            np.zeros(len(self._kept), dtype=bool),
            dict[str, list[tuple[int, Array]]](),
        )
        for curve, points in enumerate(self._kept):
            if dataset.is_record[curve]:
                continue
            # Repeated times within a curve are compared too: first visits against the last ones.
            first = points[np.unique(times[points], return_index=True)[1]]
            last = points[::-1][np.unique(times[points[::-1]], return_index=True)[1]]
            visits = (
                [first] if len(first) > _ONE_PASS * len(points) else [first, last[last != first]]
            )
            passes.setdefault(dataset.measurements[curve].experiment.name, []).extend(
                (curve, visit) for visit in visits if len(visit) >= _FEWEST_COMPARED
            )
        for repeats in passes.values():
            pairs = (
                combinations(repeats, 2)
                if len(repeats) < _MOST_PAIRED
                else ((repeats[0], r) for r in repeats[1:])
            )
            for (one, early), (other, late) in pairs:
                early = early[(times[early] >= times[late[0]]) & (times[early] <= times[late[-1]])]
                if len(early) >= _FEWEST_COMPARED:
                    late = late[
                        (times[late] >= times[early[0]]) & (times[late] <= times[early[-1]])
                    ]
                    if (
                        len(late) >= _FEWEST_COMPARED
                        and self._offset_score(early, late) > _SIGNIFICANT_ANYWHERE
                    ):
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
        times = dataset.probes.times
        floor = -np.maximum(_SIGNIFICANT_ANYWHERE * self._coherence_sigma, _DEEPLY_NEGATIVE)
        negative = outliers[((self._coherence < floor) & dataset.probes.dephases)[outliers]]
        hint = (
            f" The one at {format_time(times[negative[0]])} is below zero, as in the narrow dip of "
            "a coherent spin: measure around it."
            if negative.size
            else ""
        )
        return self._finding(
            "doubtful"
            if hint or len(outliers) > max(_FEW_OUTLIERS, _FEW_OUTLIERS_SHARE * len(dataset))
            else "good",
            "outliers",
            mask,
            f"{counted(len(outliers), 'outlier')} set aside in {{curves}}, the first at "
            f"{format_time(times[outliers[0]])}.{hint}",
        )
