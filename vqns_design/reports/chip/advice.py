"""The screen of `suggest` for a chip."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult

from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.campaign.briefing import Briefing
from vqns_design.campaign.history import Entry
from vqns_design.chip.planning import ChipPlan
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView, Detail, cost_words
from vqns_design.reports.chip.words import by_reason, name_ranges, under
from vqns_design.reports.words import Fact
from vqns_design.units import counted

# More qubits with a round of their own are only named.
_MOST_EXPLAINED = 4


def _for_all(entry: Entry, qubit: str) -> Entry:
    """Without the options that picked this `qubit` out of its file: a chip finds those itself."""
    if entry.reading is None:
        return entry
    options = dict(entry.reading.options)
    if any(qubit.lower() in str(value).lower() for value in options.get("columns", {}).values()):
        del options["columns"]
    options.pop("select", None)
    return entry.but(reading=entry.reading.model_copy(update={"options": options}))


@dataclass
class ChipAdviceView(AdviceView):
    """As for one qubit, with the gains over the chip in place of a chart."""

    plan: ChipPlan = field(default_factory=ChipPlan)
    folder: str = ""

    @classmethod
    def of(cls, plan: ChipPlan, files: LabFiles, folder: str) -> "ChipAdviceView":
        """`files` are those of the plan's typical qubit, and `folder` is the chip's, as typed."""
        steps = Suggestions.of(plan, is_plan=True)
        briefing = Briefing(None, steps, steps, True, stop=plan.stop, readings=plan.readings)
        entries = [_for_all(entry, plan.typical or "") for entry in files.entries]
        return cls(briefing, replace(files, entries=entries), plan=plan, folder=folder)

    def evidence(self, detail: Detail = "full") -> Iterator[Fact]:
        plan = self.plan
        if not plan.gains:
            yield from super().evidence(detail)
        elif not plan.stop:
            yield from under("Why", (f"{step.sequence}: {step.reason}" for step in plan))
            yield "Gain", _gain_words([*plan.gains.values()], plan)
        if plan.assumed and not plan.stop:
            yield "Assumed", plan.assumed
        yield from under("Own", self._own())
        if plan.finished and not plan.stop:
            yield "Goal", f"needs no more data from {name_ranges(plan.finished)}."
        if plan.notes:
            yield "Note", " ".join(plan.notes)
        if plan.doubted:
            yield "Warning", f"The fit is not good for {name_ranges(plan.doubted)}: see `report`."
        yield from under("No fit", by_reason(plan.failures))

    def _own(self) -> list[str]:
        own = self.plan.own
        if not own:
            return ["No qubit needs a round of its own."] * bool(
                self.plan.gains and not self.plan.stop
            )
        lines = [f"{name}: {own[name].reason}" for name in own][:_MOST_EXPLAINED]
        if rest := [*own][_MOST_EXPLAINED:]:
            lines.append(f"Likewise {name_ranges(rest)}.")
        path = shlex.quote(f"{self.folder}/{next(iter(own))}.json")
        return [*lines, f"`vqns-design suggest -c {path}` gives such a round."]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield self.words()
        yield from self.then()


def _gain_words(gains: list[float], steps: Sequence[Suggestion]) -> str:
    least, median, most = np.quantile(gains, [0, 0.5, 1])
    return (
        f"{median:.0%} narrower on the median qubit ({least:.0%} to {most:.0%} over "
        f"{counted(len(gains), 'qubit')}), for {cost_words(steps)}"
    )
