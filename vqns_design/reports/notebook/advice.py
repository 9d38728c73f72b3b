"""The HTML views of advice."""

from collections.abc import Sequence

from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.campaign.briefing import Briefing
from vqns_design.reports import rows
from vqns_design.reports.notebook.markup import facts, frame, notes, section, table
from vqns_design.reports.sweeps import as_typed, sweep_words
from vqns_design.units import format_span, format_time

# The rest of a ranking folds away.
_RANKS_SHOWN = 5
# Enough to tell apart the times across a narrow dip.
_TIME_DIGITS = 6


def step_rows(steps: Sequence[Suggestion], is_plan: bool = True, first: int = 0) -> rows.Rows:
    """A column that would say nothing is left out."""
    header, cells = rows.suggestion_rows(steps)
    ranked = {name: [row[k] for row in cells] for k, name in enumerate(header)}
    columns = {
        "index": [str(index) for index, _ in enumerate(steps, first)],
        "sequence": [str(step.sequence) for step in steps],
        "points": [str(len(step.times)) for step in steps],
        "total time": [format_span(step.times.min(), step.times.max()) for step in steps],
        "passband": ranked["passband"],
        "gain so far" if is_plan and len(steps) > 1 else "gain": ranked["gain"],
        "shots": [f"{step.shots:,}" if step.shots else "" for step in steps],
        "lab time": [format_time(step.duration, 2) if step.duration else "" for step in steps],
        "settles": [step.settles or "" for step in steps],
    }
    return rows.Rows.of({name: cells for name, cells in columns.items() if any(cells)})


def _cautions(steps: Sequence[Suggestion]) -> list[tuple[str, str | None]]:
    told = [("Warning", step.warning) for step in steps]
    if steps and not any(step.worthwhile for step in steps):
        told.append(("Warning", "This would hardly help. brief() says which limit to lift."))
    told += [("Note", note) for step in steps for note in step.notes]
    return list(dict.fromkeys(told))


def _how(step: Suggestion) -> str:
    typed = as_typed(step, None)
    return f"{sweep_words(typed)} {step.reason}" if typed else step.reason


def suggestion_page(step: Suggestion) -> str:
    def times(values: Sequence[float]) -> list[str]:
        return [format_time(value, _TIME_DIGITS) for value in values]

    columns = {"total time": times(step.times.tolist())}
    if step.sequence.kind == "train":
        columns["pulses"] = [f"{count:.0f}" for count in step.sequence.pulses_at(step.times)]
    elif step.n_pulses > 1:
        least = "" if step.sequence.has_cpmg_timing else "least "
        columns[f"{least}pulse spacing"] = times(step.spacings.tolist())
    if step.expected is not None:
        columns["expected coherence"] = [*map(rows.two_decimals, step.expected)]
    header, (row,) = step_rows([step])
    return frame(
        f"Measure {step.sequence}",
        table(rows.Rows(header[2:], [row[2:]])),
        notes([_how(step)]),
        facts(_cautions([step])),
        section("Times", table(rows.Rows.of(columns))),
    )


def _steps(steps: Suggestions) -> str:
    shown = steps if steps.is_plan else steps[:_RANKS_SHOWN]
    explained, rest = steps if steps.is_plan else steps[:1], steps[len(shown) :]
    return (
        table(step_rows(shown, steps.is_plan))
        + section(f"{len(rest)} more", table(step_rows(rest, False, len(shown))))
        + facts(dict.fromkeys((str(step.sequence), _how(step)) for step in explained))
    )


def suggestions_page(steps: Suggestions) -> str:
    if not steps:
        return frame("Nothing to measure")
    title = "Plan: measure all of these" if steps.is_plan else "Ranking: measure one of these"
    return frame(title, _steps(steps), facts(_cautions(steps)))


def briefing_page(briefing: Briefing) -> str:
    asides = [("Note", note) for note in briefing.notes]
    if briefing.stop:
        return frame("Next round", facts([("Stop", briefing.stop), *asides]))
    told = [
        *_cautions(briefing.steps),
        ("Goal", briefing.outlook.message if briefing.outlook else None),
        ("Assumed", briefing.assumed),
        *asides,
    ]
    return frame(
        "Next round: measure all of these", _steps(briefing.steps), facts(dict.fromkeys(told))
    )
