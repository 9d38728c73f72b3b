"""The screen of `suggest`: the answer first, then the evidence, within 24 lines."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from rich.console import Console, ConsoleOptions, Group, RenderResult

from vqns_design.advisor.stopping import Outlook
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.reports.notes import brief_notes
from vqns_design.reports.plots import LEAST_HEIGHT, SPECTRUM_TITLE, advice_chart
from vqns_design.reports.words import Words, labelled
from vqns_design.units import TIME_UNITS, best_unit, counted, format_band, format_span, format_time

# A standard terminal, less the prompt.
_SCREEN_LINES = 23
# Characters: four lines of times. More would push the chart off the screen.
_LONGEST_LIST = 270
# A longer name is a custom list of positions, which would bury the command that holds it.
_LONGEST_NAME = 20
_NO_GAIN = (
    "No sequence within the lab's limits would narrow the 90% interval much. "
    "Lift a limit, or choose another --target."
)
_SHORT_UNITS = {name: size for name, size in TIME_UNITS.items() if size <= 1}


def _time_list(step: Suggestion) -> tuple[str, str]:
    """The unit and the times, with the digits that the filter's width or the clock needs."""
    unit, size = best_unit(float(np.median(step.times)), _SHORT_UNITS)
    digits = 12 if step.clock_step else 3 + int(math.log10(max(step.n_pulses, 1)) + 0.2)
    return unit, " ".join(f"{float(f'{time / size:.{digits}g}'):.12g}" for time in step.times)


def _extent(step: Suggestion) -> str:
    words = f"total time {format_span(step.times[0], step.times[-1])}"
    if step.n_pulses > 1:
        least = "" if step.sequence.has_cpmg_timing or step.sequence.family == "pdd" else "least "
        words += f", {least}pulse spacing {format_span(step.spacings[0], step.spacings[-1])}"
    return words


def _cost(steps: Sequence[Suggestion]) -> str:
    if steps[0].duration is None:
        return f"an error of {steps[0].sigma:.2g} a point"
    duration = format_time(sum(step.duration or 0 for step in steps), 2)
    return (
        f"{steps[0].shots:,} shots a point, about {duration}"
        if len(steps) == 1
        else f"about {duration}"
    )


@dataclass
class AdviceView:
    """`steps` is a ranking, or with `is_plan` a list of which all are to be measured.

    `ids` are those of the estimate's curves. Leave out the notes only where they were just shown.
    """

    steps: Sequence[Suggestion]
    estimate: Estimate | None
    is_plan: bool = False
    outlook: Outlook | None = None
    campaign_flag: str = ""
    exported: str | None = None
    ids: Sequence[int] = ()
    has_notes: bool = True

    @property
    def says_stop(self) -> bool:
        return bool(self.outlook and self.outlook.finished) or not self.steps[0].worthwhile

    @property
    def to_measure(self) -> Sequence[Suggestion]:
        return self.steps if self.is_plan or self.estimate is None else self.steps[:1]

    def _answer(self) -> Iterator[tuple[str, object]]:
        best, steps = self.steps[0], self.to_measure
        where = "--export FILE.csv lists every time and pulse spacing"
        if self.exported:
            where = f"are listed in {self.exported}"
        if len(steps) > 1:
            listing = ", ".join(f"{step.sequence} × {len(step.times)}" for step in steps)
            times = np.concatenate([step.times for step in steps])
            yield "Measure", Words(f"{listing} points", "bold green")
            yield "", f"total time {format_span(times.min(), times.max())}"
            yield "Times", where
            starting = " ".join(step.reason for step in steps)
            yield "Why", f"{best.sequence}: {best.reason}" if self.estimate else starting
        else:
            unit, listed = _time_list(best)
            yield (
                "Measure",
                Words(f"{best.sequence} at {counted(len(best.times), 'time')}", "bold green"),
            )
            yield "", _extent(best)
            yield (f"t ({unit})", listed) if len(listed) <= _LONGEST_LIST else ("Times", where)
            yield "Why", best.reason
        if (profile := steps[-1].profile) is not None:
            target = format_band((profile.omega[0], profile.omega[-1]))
            yield "Gain", f"{steps[-1].narrowing:.0%} narrower over {target}, for {_cost(steps)}"

    def _command(self) -> str:
        if self.exported and self.exported.lower().endswith(".csv"):
            return (
                "fill in its coherence column, and: vqns-design add "
                f"{self.exported}{self.campaign_flag}"
            )
        best = self.steps[0]
        name = "NAME" if len(best.sequence.name) > _LONGEST_NAME else best.sequence.name
        unit = _time_list(best)[0].replace("µ", "u")
        return (
            f"vqns-design add FILE{self.campaign_flag} --sequence {name} --time-unit {unit} "
            "--axis total"
        )

    def _head(self) -> Group:
        best, view = self.steps[0], self.outlook
        facts: list[tuple[str, object]] = []
        if self.says_stop:
            reason = view.message if view and view.finished else _NO_GAIN
            facts.append(("Stop", Words(reason, "bold green")))
        else:
            facts += self._answer()
        if view and not view.finished:
            facts.append(("Goal", view.message))
        if best.warning:
            facts.append(("Warning", Words(best.warning, "bold yellow")))
        if self.estimate and self.has_notes:
            target = (best.profile.omega[0], best.profile.omega[-1]) if best.profile else None
            if notes := brief_notes(self.estimate, target):
                facts.append(("Note", " ".join(notes)))
        if self.says_stop:
            return Group(labelled(facts))
        return Group(labelled(facts), Words(f"Then: {self._command()}", "bold", wrap=False))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        head = self._head()
        yield head
        if self.estimate is None:
            return
        # The title, the axis and the uncertainty take three lines; the rest is shared out.
        left = _SCREEN_LINES - len(console.render_lines(head, options)) - 3
        if left <= LEAST_HEIGHT:
            return  # a chart would push the answer off the screen
        spare = min(max(left - 4, 2), left - LEAST_HEIGHT)
        ranks = min(len(self.steps), spare, 6 if self.is_plan else 4)
        yield Words(SPECTRUM_TITLE, "dim")
        yield advice_chart(self.estimate, self.steps[:ranks], min(left - ranks, 10))
