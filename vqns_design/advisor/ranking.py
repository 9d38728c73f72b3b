"""Ranked suggestions and plans for the next round."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vqns_design.advisor.design import (
    Design,
    Effort,
    best_mixture,
    best_points,
    best_sweep,
    explained,
    left_among_runs,
)
from vqns_design.advisor.forecast import Forecast, Option, decay_windows
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.reach import FLOOR_MARGIN, allowed_spread, spread_at_best, spread_now
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Profile, Suggestion
from vqns_design.arrays import Array, true_spans
from vqns_design.errors import InputError
from vqns_design.physics.filters import filter_function
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.units import format_band, format_frequency, format_time, half_width

# A round is not worth running if it gains under this part of what plain averaging would.
_LEAST_EFFICIENCY = 0.1


def candidate_sequences(limits: Limits, request: Request) -> list[PulseSequence]:
    """The sequences to choose among; there is at least one."""
    if request.budget and limits.overhead is None:
        raise InputError(
            "A time budget needs the lab's overhead per shot. Set it, such as --overhead 5us."
        )
    given = request.candidates
    sequences = limits.sequences() if given is None else limits.playable(list(given))
    if not sequences:
        raise InputError(
            "No candidate sequence fits within the lab's limits. Allow more pulses, a longer "
            "time or a tighter spacing, or offer shorter sequences."
        )
    return sequences


class Advisor:
    """Advice on one estimate, within a lab's limits.

    Without a target in the request, it aims at the band that the candidates can reach.
    """

    def __init__(
        self, estimate: Estimate, limits: Limits | None = None, request: Request | None = None
    ) -> None:
        self.estimate, self.limits, self.request = (
            estimate,
            limits or Limits(),
            request or Request(),
        )
        self.sequences = candidate_sequences(self.limits, self.request)
        self.target = self.request.target or self._reachable_band()
        covered = estimate.ensemble.comb.centers
        if self.target[0] < covered[0] / 1e3 or self.target[1] > covered[-1]:
            raise InputError(
                f"The target, {format_band(self.target)}, lies far outside the fit's band, "
                f"{format_band(estimate.band)}. Check its unit, or widen the band."
            )
        self.forecast = Forecast(estimate, self.target)
        sigma, budget = self.request.sigma or self.forecast.typical_sigma, self.request.budget
        if budget is None and self.limits.overhead is not None:
            # As long as this many points took so far; at equal time, gain is gain per second.
            shot = float(np.mean(estimate.dataset.probes.times)) + self.limits.overhead
            budget = self.request.points * max((self.limits.readout_noise / sigma) ** 2, 1) * shot
        self.effort = Effort(self.request.points, sigma, budget, self.limits)

    def _reachable_band(self) -> tuple[float, float]:
        fastest = max(self.sequences, key=lambda sequence: sequence.n_pulses)
        ((first, last),) = decay_windows(self.estimate, [fastest], self.limits)
        top = fastest.passband(self.limits.snap(fastest, np.array(first**0.3 * last**0.7)))
        return self.estimate.band[0], max(
            self.estimate.band[1], min(float(top), self.estimate.ensemble.comb.centers[-1])
        )

    @cached_property
    def options(self) -> list[Option]:
        options = self.forecast.options(self.sequences, self.limits)
        if self.request.budget is None:
            return options
        each = self.request.budget / self.request.points - (self.limits.overhead or 0)
        affordable = [option.until(each) for option in options if option.times[0] <= each]
        if not affordable:
            raise InputError(
                f"A budget of {format_time(self.request.budget)} does not pay for one shot at "
                "each of "
                f"{self.request.points} points. Raise the budget or ask for fewer points."
            )
        return affordable

    @cached_property
    def least_spread(self) -> Array:
        """The spread of ln S that no amount of measuring within the limits removes."""
        return spread_at_best(self.forecast, self.options)

    @cached_property
    def out_of_reach(self) -> Array:
        """At each of the forecast's frequencies, whether no amount of measuring meets the goal."""
        if self.request.goal is None:
            return np.zeros(len(self.forecast.omega), dtype=bool)
        best, now = self.least_spread, spread_now(self.forecast)
        # Where a large gain is still to be had, the forecast of what comes after it is too rough.
        return (best > allowed_spread(self.request.goal) / FLOOR_MARGIN) & (best > now / 3)

    @cached_property
    def _weights(self) -> Array:
        return self.forecast.focused_weights(self.out_of_reach)

    @cached_property
    def _objective(self) -> Array:
        return self.forecast.objective(self._weights)

    def suggest(self) -> list[Suggestion]:
        """Every candidate with its own best times, the best first."""
        objective = self._objective
        if self.request.criterion == "coverage":
            designs = [self._whole_decay(option) for option in self.options]
            scores = [self._coverages[design.option] for design in designs]
        else:
            designs = self._as_requested(best_points(self.options, objective, self.effort))
            scores = [explained([design], objective).sum() for design in designs]
        return [
            self._describe([designs[index]])
            for index in np.argsort(-np.array(scores), kind="stable")
        ]

    def plan(self) -> list[Suggestion]:
        """The round's points split over several sequences, the largest share first."""
        if self.request.criterion == "coverage":
            raise InputError("A plan needs the variance criterion; coverage only ranks sequences.")
        mixture = best_mixture(
            self.options, self._objective, self.effort, self.request.max_sequences
        )
        designs = self._as_requested(mixture)
        steps = [self._describe(designs[: count + 1]) for count in range(len(designs))]
        return [replace(step, worthwhile=steps[-1].worthwhile) for step in steps]

    def _as_requested(self, designs: list[Design]) -> list[Design]:
        if self.request.sweep == "optimal":
            return designs
        log = self.request.sweep == "log"
        return [best_sweep(d.option, d.times, self._objective, self.effort, log) for d in designs]

    def _whole_decay(self, option: Option) -> Design:
        last = option.times[np.flatnonzero(option.signal > 0.05).max(initial=0)]
        points, log = self.request.points, self.request.sweep == "log"
        first = option.times[0] if log else max(last / points, min(option.times[0], last))
        return Design.of(
            option, self.limits.sweep(option.sequence, first, last, points, log), self.effort
        )

    def _on_grid(self, per_bump: Array) -> Array:
        """A quantity for each bump of the comb, as a density in ln ω on the forecast's grid."""
        comb = self.estimate.ensemble.comb
        logs = np.log(per_bump / comb.steps + 1e-300)
        return np.exp(np.interp(np.log(self.forecast.omega), np.log(comb.centers), logs))

    @cached_property
    def _coverages(self) -> dict[Option, float]:
        """∫ G·σ_S dω over the target for each whole decay, as a share of the best."""
        weights = self.forecast.spectrum * self.forecast.uncertainty * self.forecast.weights
        overlaps = {o: float(self._on_grid(o.durations @ o.kernel) @ weights) for o in self.options}
        best = max(overlaps.values()) or 1.0
        return {option: overlap / best for option, overlap in overlaps.items()}

    def _describe(self, designs: list[Design]) -> Suggestion:
        """The last design, with the gain of all of them."""
        forecast, design = self.forecast, designs[-1]
        # The band that users see is the ensemble's, so the prediction uses its factors alone.
        left = left_among_runs(designs, forecast.targets, forecast.n_runs)
        before, after = forecast.uncertainty, forecast.uncertainty * np.sqrt(left)
        remaining = float(forecast.weights @ after**2 / max(forecast.weights @ before**2, 1e-300))

        worthwhile = self._is_worthwhile(designs, left)
        felt = design.counts @ design.option.kernel * self.estimate.linear_model.levels
        band, settles = self._probed_band(design, felt), self._settles(design)
        return Suggestion(
            sequence=design.option.sequence,
            times=design.times,
            band=band,
            reason=settles or self._why(band, worthwhile),
            sigma=design.sigma,
            narrowing=1 - remaining**0.5,
            coverage=self._coverages[design.option],
            shots=design.shots,
            duration=design.duration,
            worthwhile=bool(worthwhile or settles),
            warning=self._warning(),
            clock_step=self.limits.clock_step,
            profile=Profile(
                forecast.omega,
                before,
                after,
                self._response(design, felt),
            ),
        )

    def _is_worthwhile(self, designs: list[Design], left: Array) -> bool:
        forecast, smooth = self.forecast, slice(self.forecast.n_runs, None)
        variance = self._weights * forecast.uncertainty**2
        # The runs can also gain by extrapolation alone, so the gain must show without them too.
        direct = self._weights @ explained(designs, forecast.targets, smooth)
        direct /= self._weights @ (forecast.targets[:, smooth] ** 2).sum(1)
        gain = min(variance @ (1 - left) / max(variance.sum(), 1e-300), 2 * direct)
        precision = sum(len(design.times) / design.sigma**2 for design in designs)
        earlier = len(self.estimate.dataset) / forecast.typical_sigma**2
        return bool(gain > _LEAST_EFFICIENCY * precision / (precision + earlier))

    def _response(self, design: Design, felt: Array) -> Array:
        """ω·S·G at the design's times. Only a narrow target needs it finer than the comb."""
        omega, option = self.forecast.omega, design.option
        if self.target[1] > 1.6 * self.target[0]:
            return self._on_grid(felt)
        signal = np.interp(design.times, option.times, option.signal)
        g = signal @ filter_function(option.sequence, omega, design.times)
        return omega * self.forecast.spectrum * g / (2 * np.pi) + 1e-300

    def _probed_band(self, design: Design, felt: Array) -> tuple[float, float]:
        """Where the design feels a relative change of S at least a third as well as at best."""
        if design.option.sequence.n_pulses > 2:
            # Points that only pin the contrast or the baseline probe nothing.
            decaying = (
                np.abs(np.interp(design.times, design.option.times, design.option.signal) - 0.47)
                < 0.45
            )
            passbands = design.option.sequence.passband(design.times[decaying | ~decaying.any()])
            reach = 1 + 1 / design.option.sequence.n_pulses
            return float(passbands.min() / reach), float(passbands.max() * reach)
        comb = self.estimate.ensemble.comb
        spans = true_spans(felt / comb.steps >= (felt / comb.steps).max() / 3)
        first, last = spans[0][0], spans[-1][1]
        return float(comb.centers[first] / 1.1), float(comb.centers[last] * 1.1)

    def _why(self, band: tuple[float, float], worthwhile: bool) -> str:
        forecast = self.forecast
        inside = (forecast.omega >= band[0]) & (forecast.omega <= band[1])
        if not worthwhile:
            return f"It probes {format_band(band)}, which would hardly narrow the target band."
        if not inside.any():
            return (
                f"It probes {format_band(band)}, and so limits what leaks in from there or "
                "from its harmonics."
            )
        spread = np.sqrt(
            np.average(forecast.uncertainty[inside] ** 2, weights=forecast.weights[inside])
        )
        share = (
            spread**2
            * forecast.weights[inside].sum()
            / (forecast.weights @ forecast.uncertainty**2)
        )
        return (
            f"It probes {format_band(band)}, where S is known only to {half_width(spread)} and "
            f"{share:.0%} of the remaining variance lies."
        )

    def _settles(self, design: Design) -> str | None:
        """The sentence for a design that decides where a line is."""
        questions = self.forecast.questions
        settled = explained([design], self.forecast.answers) if questions else np.empty(0)
        for question, share in zip(questions, settled, strict=True):
            peak = question.peak
            if share < 0.5:
                continue
            here = format_frequency(peak.center)
            if question.is_disputed:
                rivals = " or ".join(map(format_frequency, peak.aliases[:2]))
                return (
                    f"It tells whether the line is at {here} or at its alias {rivals}, on "
                    "which the runs disagree."
                )
            rivals = " or ".join(format_frequency(peak.center / k) for k in peak.harmonics[:2])
            return (
                "It settles whether the line, so far seen only through harmonics, is at "
                f"{here}: that gives a dip "
                f"at a spacing of {format_time(np.pi / peak.center)}, and an alias at "
                f"{rivals} gives none."
            )
        return None

    def _warning(self) -> str | None:
        if self.estimate.verdict == "good":
            return None
        cause = next(f.reason for f in self.estimate.findings if f.verdict == self.estimate.verdict)
        return f"This advice rests on a {self.estimate.verdict} fit. {cause}"
