"""The screen of `suggest`: the answer first, then the evidence, within one screen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.padding import Padding

from vqns_design.advisor.dial import SHORT_TIME_UNITS
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign.briefing import Briefing
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.notes import brief_notes
from vqns_design.reports.plots import LEAST_HEIGHT, advice_chart
from vqns_design.reports.sweeps import Scale, Typed, as_typed, round_words, sweep_rows
from vqns_design.reports.words import Fact, Words, labelled, table, to_ascii
from vqns_design.units import best_unit, counted, format_band, format_span, format_time

Detail = Literal["full", "one reason", "least"]

# A standard terminal, less the prompt.
_SCREEN_LINES = 23
# In lines: the spectrum and its axis; with the strips of a round; and all that is of use.
_LEAST_CHART, _AMPLE_CHART, _LARGEST_CHART = LEAST_HEIGHT + 1, 13, 26
# Characters: four lines of times. More would push the chart off the screen.
_LONGEST_LIST = 270
# The width of "Measure ", under whose text the table of sweeps stands.
_INDENT = 8
_STYLES = {"Measure": "bold green", "Stop": "bold green", "Warning": "bold yellow"}
# The name of a file that `--export` has yet to write.
_EXAMPLE_PLAN = "next.csv"


def _time_list(step: Suggestion) -> tuple[str, str]:
    """The unit and the times, with the digits that the filter's width or the clock needs."""
    unit, size = best_unit(float(np.median(step.times)), SHORT_TIME_UNITS)
    is_exact = step.clock_step or step.sequence.kind == "train"
    digits = 12 if is_exact else 3 + int(math.log10(max(step.n_pulses, 1)) + 0.2)
    return unit, " ".join(f"{float(f'{time / size:.{digits}g}'):.12g}" for time in step.times)


def _extent(step: Suggestion) -> str:
    words = f"total time {format_span(step.times[0], step.times[-1])}"
    if step.sequence.kind == "train":
        return f"{words}, up to {counted(step.n_pulses, 'pulse')}"
    if step.n_pulses > 1:
        least = "" if step.sequence.has_cpmg_timing or step.sequence.family == "pdd" else "least "
        words += f", {least}pulse spacing {format_span(step.spacings[0], step.spacings[-1])}"
    return words


def cost_words(steps: Sequence[Suggestion]) -> str:
    if steps[0].duration is None:
        return f"an error of {steps[0].sigma:.2g} per point"
    duration = f"about {format_time(sum(step.duration or 0 for step in steps), 2)}"
    is_said_here = len(steps) == 1 and steps[0].sweep is None
    return f"{steps[0].shots:,} shots per point, {duration}" if is_said_here else duration


@dataclass
class AdviceView:
    """A `briefing` in words, with the commands that suit the lab's `files`.

    `exported` is the file that holds its steps, and `ids` are those of the estimate's curves.
    Leave out the fit's notes only where they were just shown.
    """

    briefing: Briefing
    files: LabFiles = field(default_factory=LabFiles)
    exported: str | None = None
    ids: Sequence[int] = ()
    has_notes: bool = True

    @property
    def steps(self) -> list[Suggestion]:
        return self.briefing.steps

    @property
    def sweeps(self) -> list[Typed]:
        """The steps as the lab types them; none if any is a free list of times."""
        typed = [as_typed(step, self.briefing.reading_for(step)) for step in self.steps]
        return list(filter(None, typed)) if all(typed) else []

    @property
    def _lists_times(self) -> bool:
        return len(self.steps) == 1 and len(_time_list(self.steps[0])[1]) <= _LONGEST_LIST

    def answer(self) -> Iterator[Fact]:
        """What to measure, or why to stop. Plain sweeps have their table besides."""
        steps = self.steps
        if self.briefing.stop:
            yield "Stop", self.briefing.stop
            return
        if self.sweeps:
            yield "Measure", round_words(self.sweeps)
            return
        if len(steps) > 1:
            listing = ", ".join(f"{step.sequence} × {len(step.times)}" for step in steps)
            times = np.concatenate([step.times for step in steps])
            yield "Measure", f"{listing} points"
            yield "", f"total time {format_span(times.min(), times.max())}"
        else:
            yield "Measure", f"{steps[0].sequence} at {counted(len(steps[0].times), 'time')}"
            yield "", _extent(steps[0])
        if self._lists_times:
            unit, listed = _time_list(steps[0])
            yield f"t ({unit})", listed
        elif self.exported:
            yield "Times", f"are listed in {self.exported}"
        else:
            yield "Times", f"--export {_EXAMPLE_PLAN} lists every time and pulse spacing"

    def _why(self, in_full: bool) -> Iterator[Fact]:
        """The reason for each step, or for the one that matters most."""
        steps = self.steps
        if self.briefing.estimate is None or len(steps) == 1:
            yield "Why", " ".join(dict.fromkeys(step.reason for step in steps))
            return
        first = next((step for step in steps if step.settles), steps[0])
        names: dict[str, list[str]] = {}
        for step in steps:
            if in_full or step.reason == first.reason:
                names.setdefault(step.reason, []).append(str(step.sequence))
        for index, (reason, alike) in enumerate(names.items()):
            yield "" if index else "Why", f"{', '.join(dict.fromkeys(alike))}: {reason}"

    def _gain(self) -> Iterator[Fact]:
        if weighed := [step for step in self.steps if step.profile]:
            last, target = weighed[-1], self._target
            assert target is not None
            # A ranking shows its gain beside this, which would else seem to disagree.
            is_more = not self.briefing.is_plan and f"{last.gain:.0%}" != f"{last.narrowing:.0%}"
            yield (
                "Gain",
                f"{last.narrowing:.0%} narrower over {format_band(target)}, for "
                + cost_words(weighed)
                + (f"; {last.gain:.0%} with the open questions" if is_more else ""),
            )

    @property
    def _target(self) -> tuple[float, float] | None:
        profile = next((step.profile for step in self.steps if step.profile), None)
        return (profile.omega[0], profile.omega[-1]) if profile else None

    def evidence(self, detail: Detail = "full") -> Iterator[Fact]:
        """Why, to what gain and on what assumptions, and what to keep in mind."""
        briefing = self.briefing
        if not briefing.stop:
            yield from self._why(detail == "full")
            yield from self._gain()
        if briefing.assumed:
            yield "Assumed", briefing.assumed
        if briefing.outlook and not briefing.outlook.finished:
            yield "Goal", briefing.outlook.message
        notes = list(briefing.notes)
        if briefing.estimate and self.has_notes and detail != "least":
            told = " ".join([*notes, *(step.reason for step in self.steps if not briefing.stop)])
            own = brief_notes(briefing.estimate, self._target)
            notes += [note for note in own if not ("upper bound" in note and "upper bound" in told)]
        if notes:
            yield "Note", " ".join(notes)
        if warning := next((step.warning for step in self.steps if step.warning), None):
            verdict = f"{warning.partition('. ')[0]}; `fit` says why."
            yield "Warning", verdict if detail == "least" else warning

    def commands(self) -> list[str]:
        """What adds the round's data, once they are measured."""
        steps = self.steps
        if self.briefing.stop:
            return []
        is_table = self.exported and self.exported.lower().endswith(".csv")
        if is_table or not (self.sweeps or self._lists_times or self.exported):
            command = self.files.filled_in(self.exported or _EXAMPLE_PLAN, steps)
            return [f"fill in its coherence column, and: {command}"]
        unit = _time_list(steps[0])[0] if self._lists_times else "s"
        scales = [sweep.scale for sweep in self.sweeps] or [Scale("total", unit) for _ in steps]
        return self.files.commands(steps, scales)

    def words(self, detail: Detail = "full") -> Group:
        """All but the chart and the commands."""

        def block(facts: Iterator[Fact]) -> RenderableType:
            return labelled(
                (label.ljust(_INDENT - 1), Words(text, _STYLES.get(label, "")))
                for label, text in facts
            )

        parts = [block(self.answer())]
        if self.sweeps and not self.briefing.stop:
            listing = sweep_rows(self.sweeps)
            grid = table(*listing, whole=len(listing.header) - 1)
            parts.append(Padding.indent(grid, _INDENT))
        return Group(*parts, block(self.evidence(detail)))

    def then(self) -> list[Words]:
        """The commands, each on one line so that it can be copied."""
        return [
            Words(f"{'' if index else 'Then:':<5} {command}", "bold", wrap=False)
            for index, command in enumerate(self.commands())
        ]

    @property
    def charted(self) -> list[Suggestion]:
        """The round, or else the ranking: whichever of them have a sensitivity to show."""
        briefing = self.briefing
        steps = self.steps if briefing.is_plan and not briefing.stop else briefing.ranking
        return [step for step in steps if step.profile]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        briefing, commands = self.briefing, self.then()
        screen = (
            max(options.size.height - 1, _SCREEN_LINES) if console.is_terminal else _SCREEN_LINES
        )
        # The terminal, and not we, folds a long command.
        spelt = to_ascii if options.ascii_only else str
        folded = sum(math.ceil(len(spelt(c.text.plain)) / options.max_width) for c in commands)
        # Further reasons give way to a chart, and the fit's own notes to the end of the screen.
        choices: list[tuple[Detail, int]] = [
            ("full", _AMPLE_CHART),
            ("one reason", _LEAST_CHART),
            ("full", 0),
            ("one reason", 0),
            ("least", 0),
        ]
        for detail, room in choices:
            head = self.words(detail)
            if (left := screen - folded - len(console.render_lines(head, options))) >= room:
                break
        yield head
        yield from commands
        if not (briefing.estimate and self.charted):
            return
        if left > _AMPLE_CHART:
            yield Words("")
            left -= 1
        if left >= _LEAST_CHART:
            is_round = briefing.is_plan and not briefing.stop
            yield advice_chart(briefing.estimate, self.charted, min(left, _LARGEST_CHART), is_round)
        elif left > 0 and console.is_terminal:  # a readable chart would push the answer off
            yield Words("No room for the spectrum here: `fit` and `explore` draw it.", "dim")
