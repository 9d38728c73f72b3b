"""What a design would gain, where it probes, and why it is worth measuring."""

import numpy as np

from vqns_design.advisor.design import Design, explained, shares_left, whitened
from vqns_design.advisor.forecast import Forecast, Option
from vqns_design.advisor.rationale import FixesT1, Probing, Rationale, Settling
from vqns_design.advisor.suggestion import Profile
from vqns_design.arrays import Array, true_spans
from vqns_design.inference.ensemble import TINY

# A round is not worth running if it gains under this part of what plain averaging would.
_LEAST_EFFICIENCY = 0.1
# The runs can gain by extrapolation alone, so they are believed up to this many times the gain
# that shows without them.
_MOST_EXTRAPOLATED = 2
# A target narrower than this ratio spans too few bumps of the comb to draw G from them.
_NARROW_TARGET = 1.6
# Points outside this range of coherence only pin the contrast or the baseline.
_PROBING_COHERENCE = (0.02, 0.92)
# Up to this selectivity a filter is too broad to be described by its passband. Its band is then
# where it responds at least this share as well as at best, and a little beyond the last bumps.
_BROAD_FILTER, _PROBED_SHARE, _BUMP_REACH = 2, 1 / 3, 1.1
# A design settles a question if it removes this share of the answer's variance.
_SETTLED_SHARE = 0.5


def _on_grid(forecast: Forecast, per_bump: Array) -> Array:
    """A quantity for each bump of the comb, as a density in ln ω on the forecast's grid."""
    comb = forecast.estimate.ensemble.comb
    logs = np.log(per_bump / comb.steps + TINY)
    return np.exp(np.interp(np.log(forecast.omega), np.log(comb.centers), logs))


def coverages(forecast: Forecast, options: list[Option]) -> dict[Option, float]:
    """∫ G·σ_S dω over the target for each option's whole decay, as a share of the best."""
    weights = forecast.spectrum * forecast.uncertainty * forecast.weights
    overlaps = {o: float(_on_grid(forecast, o.durations @ o.kernel) @ weights) for o in options}
    best = max(overlaps.values()) or 1.0
    return {option: overlap / best for option, overlap in overlaps.items()}


def _fall(variances: Array, left: Array) -> float:
    return 1 - float(variances @ left / max(variances.sum(), TINY)) ** 0.5


def gain_of(rows: Array, objective: Array, runs: int) -> float:
    """The share by which these `whitened` rows narrow the RMS uncertainty of an `objective`."""
    return _fall((objective**2).sum(1), shares_left(rows, objective, runs))


class Appraisal:
    """The last of `designs`, with the gain of all of them. `weights` are by frequency."""

    def __init__(self, forecast: Forecast, weights: Array, designs: list[Design]) -> None:
        self._forecast, self._design = forecast, designs[-1]
        rows = whitened(designs)
        left = shares_left(rows, forecast.targets, forecast.n_runs)
        before, after = forecast.uncertainty, forecast.uncertainty * np.sqrt(left)
        self.narrowing = _fall(forecast.weights * (forecast.targets**2).sum(1), left)
        self.gain = gain_of(rows, forecast.objective(weights), forecast.n_runs)

        levels = forecast.estimate.linear_model.levels
        sensitivity = self._design.counts @ self._design.option.kernel * levels
        self.band = self._probed_band(sensitivity)
        self.profile = Profile(forecast.omega, before, after, self._sensitivity_curve(sensitivity))
        narrows, settles = self._narrows_enough(designs, weights, left), self._settles()
        is_t1 = self._design.option.sequence.kind == "relaxation"
        self.settles = settles
        self.rationale: Rationale = (
            FixesT1() if is_t1 else settles or self._probing(narrows, weights)
        )
        self.worthwhile = narrows or settles is not None

    def _narrows_enough(self, designs: list[Design], weights: Array, left: Array) -> bool:
        forecast, smooth = self._forecast, slice(self._forecast.n_runs, None)
        variance = weights * forecast.uncertainty**2
        direct = weights @ explained(designs, forecast.targets, smooth)
        direct /= weights @ (forecast.targets[:, smooth] ** 2).sum(1)
        gain = min(variance @ (1 - left) / max(variance.sum(), TINY), _MOST_EXTRAPOLATED * direct)
        precision = sum(len(design.times) / design.sigma**2 for design in designs)
        earlier = len(forecast.estimate.dataset) / forecast.typical_sigma**2
        return bool(gain > _LEAST_EFFICIENCY * precision / (precision + earlier))

    def _sensitivity_curve(self, by_bump: Array) -> Array:
        """ω·S·G/2π at the design's times: the signal's response to ln S, per unit of ln ω."""
        forecast, design = self._forecast, self._design
        if forecast.target[1] > _NARROW_TARGET * forecast.target[0]:
            return _on_grid(forecast, by_bump)
        # F = 2 Re I(−iω)
        filters = 2 * design.option.experiment.kernel(-1j * forecast.omega, design.times).value.real
        g = np.maximum(filters, 0) @ np.abs(design.signal)
        return forecast.omega * forecast.spectrum * g / (2 * np.pi) + TINY

    def _probed_band(self, by_bump: Array) -> tuple[float, float]:
        design, experiment = self._design, self._design.option.experiment
        if experiment.sequence.kind == "relaxation":
            return self._forecast.target
        if experiment.sequence.kind != "sweep":
            last = design.times[-1:]
            passband = experiment.passband(last)[0]
            reach = 1 + 1 / max(experiment.selectivity(last)[0], _BROAD_FILTER)
            return float(passband / reach), float(passband * reach)
        if (selectivity := experiment.selectivity(design.times).min()) > _BROAD_FILTER:
            low, high = _PROBING_COHERENCE
            decaying = (np.abs(design.signal) > low) & (design.signal < high)
            passbands = experiment.passband(design.times[decaying | ~decaying.any()])
            reach = 1 + 1 / selectivity
            return float(passbands.min() / reach), float(passbands.max() * reach)
        comb = self._forecast.estimate.ensemble.comb
        density = by_bump / comb.steps
        spans = true_spans(density >= _PROBED_SHARE * density.max())
        lowest, highest = comb.centers[[np.min(spans), np.max(spans)]]
        return float(lowest / _BUMP_REACH), float(highest * _BUMP_REACH)

    def _probing(self, worthwhile: bool, weights: Array) -> Probing:
        forecast, (low, high) = self._forecast, self.band
        inside = (forecast.omega >= low) & (forecast.omega <= high)
        if low <= forecast.target[1] and high >= forecast.target[0]:
            # A train's band may lie between two frequencies of the grid.
            inside[np.abs(forecast.omega - (low + high) / 2).argmin()] |= not inside.any()
        if not inside.any():
            return Probing(self.band, worthwhile)
        variances = forecast.weights * forecast.uncertainty**2
        spread = float(np.sqrt(variances[inside].sum() / forecast.weights[inside].sum()))
        within = max(low, forecast.target[0]), min(high, forecast.target[1])
        # What no decay can reach has little weight, and so does not dwarf this share.
        aimed = weights * forecast.uncertainty**2
        return Probing(within, worthwhile, spread, aimed[inside].sum() / aimed.sum())

    def _settles(self) -> Settling | None:
        questions = self._forecast.questions
        settled = explained([self._design], self._forecast.answers) if questions else np.empty(0)
        pairs = zip(questions, settled, strict=True)
        return next(
            (question.rationale for question, share in pairs if share >= _SETTLED_SHARE), None
        )
