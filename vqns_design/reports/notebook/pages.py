"""The HTML view of each kind of result."""

from collections.abc import Sequence
from functools import singledispatch

from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.briefing import Briefing
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.history import Round
from vqns_design.errors import CampaignError
from vqns_design.reports import rows
from vqns_design.reports.notebook.markup import facts, frame, notes, section, table
from vqns_design.reports.notes import remarks, round_remarks
from vqns_design.reports.source_rows import source_notes, source_tables
from vqns_design.reports.sweeps import as_typed, sweep_words
from vqns_design.spelling import respelled
from vqns_design.units import counted, format_band, format_span, format_time, half_width

# The rest of a ranking folds away.
_RANKS_SHOWN = 5
# Enough to tell apart the times across a narrow dip.
_TIME_DIGITS = 6


@singledispatch
def page(subject: object) -> str:
    raise NotImplementedError(type(subject))


@page.register
def _estimate(estimate: Estimate) -> str:
    field, positions = estimate.settings.field, range(len(estimate.curves))
    labels = [remark.label for remark in remarks(estimate)]
    curves = rows.curve_tables(estimate, positions)
    return frame(
        f"Estimate from {counted(len(positions), 'curve')}",
        facts(
            [
                *zip(labels, estimate.reasons, strict=True),
                ("Reduced χ²", f"{estimate.reduced_chi2:.2f}"),
                ("90% interval", _interval_words(estimate.mean_uncertainty(), estimate.band)),
                ("Where constrained", rows.parts_words(estimate)),
                ("Unconstrained", rows.unconstrained_words(estimate)),
                ("T1", respelled(rows.t1_words(estimate))),
            ]
        ),
        table(rows.peak_rows(estimate.peaks, field)),
        notes(rows.peak_notes(estimate, field)),
        *map(table, source_tables(estimate)),
        notes(map(respelled, source_notes(estimate))),
        section(
            "Fit of each curve",
            # An estimate knows its curves by position, which is not their id in a campaign.
            *(table(own._replace(header=["index", *own.header[1:]])) for own in curves),
            notes(rows.decay_notes(curves)),
        ),
        verdict=estimate.verdict,
    )


def _interval_words(uncertainty: float, band: tuple[float, float]) -> str:
    return f"{half_width(uncertainty)} (RMS) over {format_band(band)}"


@page.register
def _campaign(campaign: Campaign) -> str:
    """Only from what the file holds."""
    title = f"Campaign {campaign.path.name}"
    try:
        settings, entries, rounds = campaign.settings, campaign.entries, campaign.rounds
        is_fitted, pending = campaign.is_fitted, campaign.pending
    except CampaignError as error:
        return frame(title, facts([("Error", str(error))]))
    in_use = [entry for entry in entries if entry.excluded is None]
    points = sum(len(entry.times) for entry in in_use)
    data = f"{counted(len(in_use), 'curve')}, {counted(points, 'point')}"
    if len(in_use) < len(entries):
        data += f"; {len(entries) - len(in_use):,} excluded"
    state = "out of date" if rounds else "none yet"
    state += "; estimate() fits the data" if in_use else "; suggest() says what to measure first"
    return frame(
        title,
        facts([("Settings", rows.settings_words(settings)), ("Data", data)]),
        _last_fit(rounds[-1], settings.field) if is_fitted else facts([("Fit", state)]),
        section("Pending", table(_step_rows(pending)), is_open=True),
        section("Curves", table(rows.entry_rows(entries))),
        section("Rounds", table(rows.round_rows(rounds))),
        verdict=rounds[-1].verdict if is_fitted else None,
    )


def _last_fit(last: Round, field: float | None) -> str:
    interval = _interval_words(last.uncertainty, (last.omega[0], last.omega[-1]))
    told = [*round_remarks(last), ("Reduced χ²", f"{last.reduced_chi2:.2f}")]
    return facts([*told, ("90% interval", interval)]) + table(rows.peak_rows(last.peaks, field))


def _step_rows(steps: Sequence[Suggestion], is_plan: bool = True, first: int = 0) -> rows.Rows:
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


@page.register
def _suggestion(step: Suggestion) -> str:
    def times(values: Sequence[float]) -> list[str]:
        return [format_time(value, _TIME_DIGITS) for value in values]

    columns = {"total time": times(step.times.tolist())}
    if step.sequence.kind == "train":
        columns["pulses"] = [f"{count:.0f}" for count in step.sequence.pulses_at(step.times)]
    elif step.n_pulses > 1:
        least = "" if step.sequence.has_cpmg_timing else "least "
        columns[f"{least}pulse spacing"] = times(step.spacings.tolist())
    if step.expected is not None:
        columns["expected coherence"] = [f"{round(value, 2) + 0:.2f}" for value in step.expected]
    header, (row,) = _step_rows([step])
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
        table(_step_rows(shown, steps.is_plan))
        + section(f"{len(rest)} more", table(_step_rows(rest, False, len(shown))))
        + facts(dict.fromkeys((str(step.sequence), _how(step)) for step in explained))
    )


@page.register
def _suggestions(steps: Suggestions) -> str:
    if not steps:
        return frame("Nothing to measure")
    title = "Plan: measure all of these" if steps.is_plan else "Ranking: measure one of these"
    return frame(title, _steps(steps), facts(_cautions(steps)))


@page.register
def _briefing(briefing: Briefing) -> str:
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
