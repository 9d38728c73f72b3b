"""What each tab of the interactive screen shows. Words are never cut: a chart gets what is left."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult

from vqns_design.reports import notes, rows
from vqns_design.reports.curve_plots import curve_chart
from vqns_design.reports.explore.snapshot import Snapshot
from vqns_design.reports.kinds import KINDS
from vqns_design.reports.plots import peak_chart, prediction_chart, round_chart, spectrum_chart
from vqns_design.reports.sweeps import as_typed, point_rows, round_words, sweep_words
from vqns_design.reports.terminal import features_view, fit_facts
from vqns_design.reports.words import VERDICT_STYLES, Words, labelled, table
from vqns_design.units import counted, format_band

# In lines: a chart has at least the first, and the page scrolls; more than the second is no use.
_CHART_LINES = (10, 36)

_KEYS = {
    "1 or s": "Spectrum: the verdict, and S with its 90% interval",
    "2 or n": "Plan: the next round, as `suggest` gives it",
    "3": "Times: every point of that round",
    "4 or a": "Ranking: single sequences, by their gain",
    "5 or p": "Peaks: peaks of S, and spins, fluctuators and tones",
    "6 or c": "Curves: each curve with its fit and reduced χ²",
    "7 or r": "Rounds: the spectrum as it was after each round",
    "↑ ↓": "move through a list, or scroll; Tab moves to the page under a list",
    "t": "set the target band, and plan again",
    "x": "exclude or include the highlighted curve, and refit",
    "e": "write the plan, or the ranking's highlighted sequence, as CSV",
    "q": "quit",
}
_TERMS = {
    "90% interval": "holds S nine times in ten; a factor of 3 is from S/3 to 3·S",
    "unconstrained": "no measurement fixes S here, so it is extrapolated",
    "upper bound": "with T1 unknown, the decay could be relaxation and S lower",
    "uncertainty": "the width of the 90% interval at each frequency",
    "sensitivity": "how strongly a measurement responds to a relative change of S",
    "gain": "how much a measurement should narrow the 90% interval over the target",
    "passband": "the frequencies to which a sequence is most sensitive",
    "RMS amplitude": "the RMS shift of the qubit's frequency that a peak causes",
    "found in": "the share of the ensemble's fits that have a peak or source",
    "reduced χ²": "the mean square of residual over error; near 1 for a good fit",
}
HELP = Group(
    Words("Keys (Esc or ? closes this page, and ↓ scrolls it)", "bold green"),
    labelled(_KEYS.items()),
    Words("\nWords", "bold green"),
    labelled(_TERMS.items()),
)


@dataclass
class Page:
    """`words` in full, and a `chart` that is told how many of the page's `lines` it may take."""

    words: RenderableType
    chart: Callable[[int], RenderableType] | None = None
    lines: int = 0

    def within(self, lines: int) -> "Page":
        return replace(self, lines=lines)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield self.words
        if self.chart:
            left = self.lines - len(console.render_lines(self.words, options.reset_height()))
            yield self.chart(min(max(left, _CHART_LINES[0]), _CHART_LINES[1]))


def headline(shot: Snapshot, name: str, target: tuple[float, float] | None) -> Words:
    if shot.problem or not shot.estimate:
        return Words(shot.problem or "No curves yet: start with the plan.", "yellow")
    verdict = shot.estimate.verdict
    parts = [f"{name}: {counted(len(shot.estimate.curves), 'curve')}, {verdict} fit."]
    parts += [f"Target {format_band(target)}."] if target else []
    if advice := shot.advice:
        names = ", ".join(dict.fromkeys(str(step.sequence) for step in advice.steps))
        parts.append("Stop: the plan says why." if advice.briefing.stop else f"Next: {names}.")
    return Words(" ".join(parts), f"bold {VERDICT_STYLES[verdict]}")


_NO_FIT = Page(Words("There is no fit yet."))
_NO_ADVICE = Page(Words("There is no advice yet."))


def spectrum(shot: Snapshot) -> Page:
    if not shot.estimate:
        return _NO_FIT
    return Page(labelled(fit_facts(shot.estimate)), partial(spectrum_chart, shot.estimate))


def plan(shot: Snapshot) -> Page:
    if not (advice := shot.advice):
        return _NO_ADVICE
    words = Group(advice.words(), *(Words(line.text.plain, "bold") for line in advice.then()))
    steps = [step for step in advice.steps if step.profile]
    if not (shot.estimate and steps) or advice.briefing.stop:
        return Page(words)
    return Page(words, partial(prediction_chart, shot.estimate, steps))


def times(shot: Snapshot) -> Page:
    if not (advice := shot.advice):
        return _NO_ADVICE
    title = (
        "The advice is to stop. If you go on, the best round"
        if advice.briefing.stop
        else "The plan"
    )
    count = counted(sum(len(step.times) for step in advice.steps), "point")
    words = Words(f"{title} has {count}. Press e to write them with every pulse time.")
    swept = [Words(f"Measure {round_words(advice.sweeps)}.")] if advice.sweeps else []
    return Page(Group(words, *swept, table(*point_rows(advice.steps, advice.sweeps))))


def peaks(shot: Snapshot) -> Page:
    if not (estimate := shot.estimate):
        return _NO_FIT
    if not (shown := estimate.peaks[: rows.PEAKS_NAMED]):
        return Page(features_view(estimate), partial(spectrum_chart, estimate))

    def zooms(lines: int) -> Group:
        each = max(lines // len(shown), _CHART_LINES[0])
        return Group(*(peak_chart(estimate, peak, each) for peak in shown))

    return Page(features_view(estimate), zooms)


def ranked(shot: Snapshot, row: int) -> Page:
    step, advice = shot.suggestions[row], shot.advice
    sweep = advice and as_typed(step, advice.briefing.reading_for(step))
    words = Words(f"{sweep_words(sweep)} {step.reason}" if sweep else step.reason)
    if shot.estimate is None or step.profile is None:
        return Page(words)
    return Page(words, partial(prediction_chart, shot.estimate, [step]))


def curve(shot: Snapshot, row: int) -> Page:
    entry, estimate = shot.entries[row], shot.estimate
    if entry.excluded is not None:
        return Page(Words(f"Excluded: {entry.excluded}. Press x to include it."))
    if estimate is None or entry.id not in shot.positions:
        return _NO_FIT
    index, measured = shot.positions[entry.id], entry.measurement
    facts = [f"RMS residual {estimate.curves[index].rms:.3f}"]
    facts = facts if KINDS[measured.sequence.kind].decay else []
    facts += [f"passband {band}"] if (band := rows.probed_words(measured)) else []
    words = Words(f"Curve {entry.id}, {measured.sequence}: {', '.join(facts)}", "bold")
    faults = [
        Words(finding.reason, VERDICT_STYLES[finding.verdict])
        for finding in estimate.findings
        if index in finding.curves and finding.verdict != "good"
    ]
    return Page(Group(words, *faults), partial(curve_chart, estimate, index))


def past_round(shot: Snapshot, row: int) -> Page:
    past = shot.rounds[row]
    title = f"Round {row + 1}: {past.verdict}, reduced χ² {past.reduced_chi2:.2f}"
    words = Group(Words(title, "bold"), *map(Words, notes.round_upper_bound(past)))
    return Page(words, partial(round_chart, past))
