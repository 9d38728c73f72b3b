"""One round for several qubits that are measured at once, with one schedule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vqns_design.advisor.appraisal import gain_of
from vqns_design.advisor.audience import Audience
from vqns_design.advisor.choosing import Chooser, exactly
from vqns_design.advisor.design import Design, whitened
from vqns_design.advisor.forecast import Option
from vqns_design.advisor.habits import round_limits
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.advisor.wording import shared_reason
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.threads import one_thread

# Times on offer for each sequence, and in all: memory grows as the square of the second.
_GRID_TIMES, _GRID_TOTAL = 32, 560
# Fewer could not span the decays of unlike qubits.
_FEWEST_GRID_TIMES = 12


class SharedRound:
    """The round that narrows the intervals of these `estimates` most, in the geometric mean.

    They come in the order of their noise, and the middle one stands for a typical qubit. What the
    lab has played on any of them, it is taken to be able to play on all.
    """

    @one_thread()
    def __init__(self, estimates: Sequence[Estimate], limits: Limits, request: Request) -> None:
        if request.criterion == "coverage":
            raise InputError("A chip's round needs the variance criterion. Drop --criterion.")
        curves = [curve for estimate in estimates for curve in estimate.measurements]
        findings = [finding for estimate in estimates for finding in estimate.findings]
        self.limits = round_limits(limits, request, curves, findings)
        typical = Advisor(estimates[len(estimates) // 2], self.limits, request)
        alike = request.replace(candidates=typical.sequences)
        self._advisors = [Advisor(estimate, self.limits, alike) for estimate in estimates]
        self._request = request
        self.effort = replace(
            typical.effort,
            sigma=float(np.median([advisor.effort.sigma for advisor in self._advisors])),
            references=2 * sum(a.effort.references for a in self._advisors) > len(estimates),
        )

    def _grids(self) -> dict[PulseSequence, Array]:
        """Quantiles of all the qubits' own times, which crowd where many of them have a line."""
        pooled: dict[PulseSequence, list[Array]] = {}
        for advisor in self._advisors:
            for option in advisor.options:
                pooled.setdefault(option.sequence, []).append(option.times)
        size = int(np.clip(_GRID_TOTAL // len(pooled), _FEWEST_GRID_TIMES, _GRID_TIMES))
        shares = (np.arange(size) + 0.5) / size
        return {
            sequence: np.unique(np.quantile(np.concatenate(times), shares, method="nearest"))
            for sequence, times in pooled.items()
        }

    def _audience(self) -> Audience:
        grids = self._grids()
        each = (a.forecast.options_at([*grids], [*grids.values()]) for a in self._advisors)
        twins = {_typical(own): own for own in zip(*each, strict=True)}
        return Audience([advisor.objective for advisor in self._advisors], twins)

    @one_thread()
    def plan(self) -> list[Suggestion]:
        """Its steps. Their gains, bands and expected coherences are medians over the qubits."""
        audience, request = self._audience(), self._request
        chooser = Chooser([*(audience.twins or ())], audience, self.effort, request)
        designs, told = chooser.together(request.max_sequences), []
        for advisor in self._advisors:
            own = exactly(advisor.forecast, designs)
            told.append([advisor.suggestion(own[: k + 1]) for k in range(len(own))])
        is_worthwhile = any(steps[-1].worthwhile for steps in told)
        return [_median_step(steps, is_worthwhile) for steps in zip(*told, strict=True)]


def _typical(twins: Sequence[Option]) -> Option:
    signal = np.median([option.signal for option in twins], axis=0)
    return replace(twins[len(twins) // 2], signal=signal)


def _median_step(steps: Sequence[Suggestion], is_worthwhile: bool) -> Suggestion:
    def median(name: str) -> Array:
        return np.median([getattr(step, name) for step in steps], axis=0)

    low, high = median("band").tolist()
    careful = sorted(steps, key=lambda step: len(step.notes))[len(steps) // 2]
    return replace(
        careful,
        band=(low, high),
        reason=shared_reason((low, high)),
        narrowing=float(median("narrowing")),
        gain=float(median("gain")),
        expected=median("expected"),
        worthwhile=is_worthwhile,
        coverage=None,
        warning=None,
        profile=None,
        settles=None,
    )


def gain_from(advisor: Advisor, steps: Sequence[Suggestion]) -> float:
    """What `steps` that were chosen for others would gain on this advisor's qubit."""
    grids = [np.unique(step.times[[0, -1]]) for step in steps]
    options = advisor.forecast.options_at([step.sequence for step in steps], grids)
    designs = [Design.of(o, s.times, advisor.effort) for o, s in zip(options, steps, strict=True)]
    rows = whitened(exactly(advisor.forecast, designs))
    return gain_of(rows, advisor.objective, advisor.forecast.n_runs)
