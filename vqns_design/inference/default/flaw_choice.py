"""Choosing the sizes of the flaws by their evidence.

About one fit, every flaw is linear and Gaussian. So the evidence of any sizes follows from one set
of normal equations, with all the parameters integrated out.
"""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.flaw_sizes import FlawSizes, Size
from vqns_design.inference.default.hypotheses import Hypothesis
from vqns_design.inference.normal_equations import solve_positive, summed_equations
from vqns_design.model.forward import tellable_flaws
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.smoothness import SMOOTH

# Turns through the flaws, one at a time. They nearly always settle in two.
_MOST_PASSES = 4
# Among fewer curves for each odd one, nothing says which are the odd ones.
_CURVES_PER_ODD = 3
# A flaw that is less likely than this is in no run, so that a clean qubit pays nothing.
_LEAST_CHANCE = 0.42
# In nats: how far the linear evidence of another roughness may be off.
_WORTH_FITTING = 10.0


class FlawEvidence:
    """The evidence of other flaw sizes for one fitted hypothesis, up to a constant."""

    def __init__(self, fitter: Fitter, h: Hypothesis, likelihood: Likelihood) -> None:
        self._fitter, self._h = fitter, h
        self._recordings = fitter.model.context.recordings
        self._flaws = tellable_flaws(self._recordings)
        self._model, self._start, *_ = fitter.stack([h], self._flaws)
        self._equations = summed_equations(self._model, self._start, likelihood)[0]
        # From own parameters of 0, any spread can be tried, 0 included.
        self._equations.move_own(-self._start.own)
        self._priors: dict[int, tuple[Array, Array, float]] = {}
        self._known: dict[tuple[FlawSizes, str], Array] = {}

    def _prior(self, roughness: int) -> tuple[Array, Array, float]:
        """The shared parameters' precision, its pull, and its part of ln evidence."""
        if roughness not in self._priors:
            prior = self._fitter.stack([replace(self._h, roughness=roughness)]).prior
            smoothness, offset = self._fitter.smoothness, (prior.mean - self._start.shared)[0]
            pull = prior.precision[0] @ offset
            cost = (pull @ offset + smoothness.log_determinants[roughness]) / 2
            self._priors[roughness] = (
                prior.precision[0],
                pull,
                smoothness.log_odds[roughness] - cost,
            )
        return self._priors[roughness]

    def _weigh(self, choices: list[FlawSizes], roughness: int) -> tuple[Array, Array]:
        """ln evidence (n,) of each choice, and the own parameters (n, C, K) that it implies."""
        count = len(self._recordings)
        spreads = np.vstack([self._model.own_spreads(c.spreads(count), 1) for c in choices])
        # Most own parameters belong to flaws that no choice has, and their cost is cubic.
        own, is_free = np.zeros_like(spreads), np.asarray(spreads.any((0, 1)))
        fit = self._equations.only_own(is_free).reduced(
            np.zeros(1), np.zeros(0), own[..., is_free], spreads[..., is_free]
        )
        precision, prior_pull, constant = self._prior(roughness)
        pulls = fit.pull + prior_pull
        steps, log_determinants = solve_positive(fit.curvature + precision, pulls)
        gains = (steps * pulls).sum(1) + (fit.own_pull**2).sum((1, 2))
        prices = fit.own_price + [choice.price(self._recordings) for choice in choices]
        evidences = np.nan_to_num((gains - log_determinants) / 2 - prices + constant, nan=-np.inf)
        own[..., is_free] = fit.own_step(steps, np.ones(len(steps)), np.arange(len(steps)))
        return evidences, own

    def _levels(self, sizes: FlawSizes, name: str, odd: tuple[int, ...]) -> list[FlawSizes]:
        return [sizes.but(name, Size(k, odd)) for k in range(len(self._flaws[name].spreads))]

    def _improved(self, sizes: FlawSizes, name: str, roughness: int) -> tuple[FlawSizes, float]:
        """With the best size of one flaw: any level, and one odd curve more or fewer."""
        odd = sizes.of(name).odd
        choices = self._levels(sizes, name, odd)
        evidences, own = self._weigh(choices, roughness)
        best, others = int(evidences.argmax()), []
        errors = own[best][:, self._model.columns[name].own]
        shows = self._model.blocks[name].shows_in(self._recordings)
        oddness = np.linalg.norm(errors - np.median(errors[shows], axis=0), axis=1) * shows
        if odd:
            mildest = odd[int(oddness[list(odd)].argmin())]
            others += self._levels(sizes, name, tuple(k for k in odd if k != mildest))
        if best and shows.sum() >= _CURVES_PER_ODD * (len(odd) + 1):
            oddness[list(odd)] = -1
            oddest = tuple(sorted((*odd, int(oddness.argmax()))))
            others += self._levels(sizes, name, oddest)[: best + 1]
        if others:
            choices += others
            evidences = np.append(evidences, self._weigh(others, roughness)[0])
        return choices[evidences.argmax()], float(evidences.max())

    def best(self, roughness: int) -> tuple[FlawSizes, float]:
        """The sizes that no change of one flaw improves, and their ln evidence."""
        sizes, evidence, settled = self._h.flaws, -np.inf, 0
        for name in [*self._flaws] * _MOST_PASSES:
            before, (sizes, evidence) = sizes, self._improved(sizes, name, roughness)
            is_final = sizes.of(name).odd == before.of(name).odd
            settled = settled + 1 if sizes == before else int(is_final)
            if settled == len(self._flaws):
                break
        return sizes, evidence

    def revisions(self) -> list[Hypothesis]:
        """The hypothesis under better sizes, if there are any."""
        h = self._h
        sizes, evidence = self.best(h.roughness)
        found = [h.under(sizes, h.roughness)]
        # A rough background may be standing in for a flaw, so ask a smooth one as well.
        if h.roughness > SMOOTH:
            smooth_sizes, smooth_evidence = self.best(SMOOTH)
            if smooth_sizes != sizes and smooth_evidence > evidence - _WORTH_FITTING:
                found.append(h.under(smooth_sizes, SMOOTH))
        return [other for other in found if other.flaws != h.flaws]

    def _chances(self, sizes: FlawSizes, name: str) -> Array:
        """Of each level of one flaw, given the sizes of the others."""
        choices = self._levels(sizes, name, sizes.of(name).odd)
        if (choices[0], name) not in self._known:
            self._known[choices[0], name] = self._weigh(choices, self._h.roughness)[0]
        return scipy.special.softmax(self._known[choices[0], name])

    def draw(self, count: int, rng: np.random.Generator) -> list[FlawSizes]:
        """Sizes for `count` runs, by Gibbs sampling, since one flaw can stand in for another."""
        sizes, drawn = self._h.flaws, list[FlawSizes]()
        if all(1 - self._chances(sizes, name)[0] < _LEAST_CHANCE for name in self._flaws):
            return [sizes] * count
        for name in islice(cycle(self._flaws), count):
            chances = self._chances(sizes, name)
            sizes = sizes.but(
                name, sizes.of(name)._replace(level=int(rng.choice(len(chances), p=chances)))
            )
            drawn.append(sizes)
        for name in self._flaws:
            if np.mean([own.of(name).level > 0 for own in drawn]) < _LEAST_CHANCE:
                drawn = [own.but(name, own.of(name)._replace(level=0)) for own in drawn]
        return drawn
