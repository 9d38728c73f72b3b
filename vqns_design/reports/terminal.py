"""What `status`, `fit`, `report`, `check` and `tune` print, as rich renderables."""

from collections.abc import Sequence

from rich.console import Group, RenderableType

from vqns_design.analysis.agreement import missed_curves
from vqns_design.analysis.checks import CheckResult, Variant
from vqns_design.analysis.estimate import Estimate, Interval
from vqns_design.analysis.findings import name_curves
from vqns_design.analysis.tuning import Trial, best_trial
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.history import Entry
from vqns_design.campaign.selection import curve_words
from vqns_design.reports import rows
from vqns_design.reports.notes import Remark, remarks, round_remarks, upper_bound_notes
from vqns_design.reports.plots import spectrum_chart
from vqns_design.reports.readouts import readout_notes
from vqns_design.reports.source_rows import source_notes, source_tables
from vqns_design.reports.words import VERDICT_STYLES, NamedTable, Words, labelled, table
from vqns_design.units import counted, format_band, format_frequency, half_width

_GAP = Words("")
_EXCLUDED = "*"
_REFIT_NAMES = {"leave out": "without", "subset": "only"}
_CONFIRMED_MEANS = (
    "A refit confirms S where the two agree within the 90% interval, and the curves there are "
    "fitted, or predicted if left out. The share is of the constrained band."
)


def _coloured(listing: rows.Rows) -> RenderableType:
    return table(
        listing.header,
        ([Words(cell, VERDICT_STYLES.get(cell, "")) for cell in row] for row in listing.rows),
    )


def _remark_facts(said: Sequence[Remark], verdict: str) -> list[tuple[str, object]]:
    """Only the one thing to check is coloured."""
    style = f"bold {VERDICT_STYLES[verdict]}"
    return [(label, Words(text, style if label == "Check" else "")) for label, text in said]


def _exclusion_notes(entries: Sequence[Entry]) -> list[str]:
    """One line for each reason."""
    ids: dict[str, list[int]] = {}
    for entry in entries:
        if entry.excluded is not None:
            ids.setdefault(entry.excluded, []).append(entry.id)
    return [
        f"{curve_words(own).capitalize()} {'are' if len(own) > 1 else 'is'} excluded: {reason}"
        for reason, own in ids.items()
    ]


def status_view(campaign: Campaign) -> RenderableType:
    entries, rounds, pending = campaign.entries, campaign.rounds, campaign.pending
    points = sum(len(curve) for curve in campaign.measurements)
    facts: list[tuple[str, object]] = [
        ("Campaign", campaign.path.name),
        ("Settings", rows.settings_words(campaign.settings)),
        (
            "Data",
            f"{counted(len(campaign.measurements), 'curve')} in use, {counted(points, 'point')}",
        ),
    ]
    if inferred := rows.inferred_words(campaign.settings, campaign.measurements):
        facts.insert(2, ("Inferred", inferred))
    if rounds and campaign.is_fitted:
        last = rounds[-1]
        peaks = (
            ", ".join(format_frequency(peak.center) for peak in last.peaks[: rows.PEAKS_NAMED])
            or "none"
        )
        summary = (
            f"round {len(rounds)}: {last.verdict}, 90% interval {half_width(last.uncertainty)}, "
            f"peaks: {peaks}"
        )
        facts.append(("Fit", Words(summary, VERDICT_STYLES[last.verdict])))
        facts += _remark_facts(round_remarks(last), last.verdict)
    elif points:
        facts.append(("Fit", "out of date; `vqns-design fit` or `suggest` renews it"))
    asked = ", ".join(f"{step.sequence} ({counted(len(step.times), 'point')})" for step in pending)
    facts.append(("Pending", asked or "nothing; `vqns-design suggest` says what to measure"))
    if undone := [entry.id for entry in entries if entry.undone]:
        facts.append(("Undone", f"{curve_words(undone)}, kept in the file"))
    listed = [entry for entry in entries if not entry.undone]
    if not listed:
        return labelled(facts)
    return Group(
        labelled(facts),
        _GAP,
        NamedTable(*rows.entry_rows(listed, mark=_EXCLUDED)),
        *(Words(f"{_EXCLUDED} {note}") for note in _exclusion_notes(listed)),
    )


def verdict_facts(estimate: Estimate) -> list[tuple[str, object]]:
    size = f"{counted(len(estimate.curves), 'curve')}, reduced χ² {estimate.reduced_chi2:.2f}"
    verdict = Words(f"{estimate.verdict} ({size})", VERDICT_STYLES[estimate.verdict])
    return [("Verdict", verdict), *_remark_facts(remarks(estimate), estimate.verdict)]


def features_view(estimate: Estimate, field: float | None = None) -> RenderableType:
    """The peaks of S and the sources, each with their notes."""
    field = field or estimate.settings.field
    parts: list[RenderableType] = [
        table(*rows.peak_rows(estimate.peaks, field))
        if estimate.peaks
        else Words("No significant peak."),
        *map(Words, rows.peak_notes(estimate, field)),
    ]
    for listing in source_tables(estimate):
        parts += [_GAP, table(*listing, whole=len(listing.header) - 1)]
    return Group(*parts, *(Words(note, "dim") for note in source_notes(estimate)))


def fit_facts(estimate: Estimate) -> list[tuple[str, object]]:
    facts = verdict_facts(estimate)
    reach = half_width(estimate.mean_uncertainty())
    facts.append(("90% interval", f"{reach} on average over {format_band(estimate.band)}"))
    if parts := rows.parts_words(estimate):
        facts.append(("", parts))
    if not estimate.ensemble.intervals.includes_data_noise:
        facts.append(
            ("", "This is the paper's spread between fits, which ignores the data's noise.")
        )
    facts.append(("Unconstrained", rows.unconstrained_words(estimate)))
    if t1 := rows.t1_words(estimate):
        facts.append(("T1", t1))
    return facts


def fit_view(estimate: Estimate, field: float | None = None) -> RenderableType:
    return Group(
        labelled(fit_facts(estimate)),
        _GAP,
        spectrum_chart(estimate),
        _GAP,
        features_view(estimate, field),
    )


def report_view(
    campaign: Campaign, estimate: Estimate, predictions: dict[str, Interval]
) -> RenderableType:
    ids = campaign.ids_of(estimate)
    tables = rows.curve_tables(estimate, ids, campaign.entries)
    return Group(
        fit_view(estimate, campaign.settings.field),
        *(Group(_GAP, NamedTable(*listing)) for listing in tables),
        *(Words(note, "dim") for note in rows.decay_notes(tables)),
        *map(Words, readout_notes(estimate, ids)),
        *map(Words, _exclusion_notes(campaign.entries)),
        _GAP,
        Group(table(*rows.prediction_rows(predictions)), _GAP) if predictions else Group(),
        _coloured(rows.round_rows(campaign.rounds)),
    )


def _variant_row(variant: Variant, has_peaks: bool) -> list[str]:
    name = f"{_REFIT_NAMES.get(variant.test, variant.test)} {variant.label}"
    if variant.failure:
        return [name, "failed"]
    found = [f"{sum(variant.holds)} of {len(variant.holds)}"] * has_peaks
    return [name, f"{variant.reduced_chi2:.2f}", f"{variant.agreement:.0%}", *found]


def _robustness(result: CheckResult) -> list[tuple[str, object]]:
    facts = [
        (robust, f"the peak at {format_frequency(peak.center)}, found in {held} of {tried} refits")
        for peak, held, tried, robust in result.peaks
    ]
    for robust, bands in ((True, result.robust), (False, result.fragile)):
        if bands:
            facts.append((robust, f"S from {'; '.join(map(format_band, bands))}"))
    return [
        ("Robust", Words(text, "green")) if robust else ("Not robust", Words(text, "yellow"))
        for robust, text in sorted(facts, key=lambda fact: not fact[0])
    ]


def check_view(result: CheckResult, estimate: Estimate) -> RenderableType:
    has_peaks = bool(result.peaks)
    variants = [_variant_row(variant, has_peaks) for variant in result.variants]
    held_out = [
        [
            name_curves(estimate.dataset, [index]),
            f"{estimate.curves[index].rms:.3f}",
            f"{prediction.rms:.3f}",
            f"{prediction.reduced_chi2:.2f}",
        ]
        for index, prediction in result.held_out
    ]
    facts = [*_robustness(result), ("Unconstrained", rows.unconstrained_words(estimate))]
    if missed := missed_curves(estimate):
        names = name_curves(estimate.dataset, missed)
        facts.append(("Warning", f"S is not confirmed where it rests on {names}: the fit misses."))
    elif estimate.verdict != "good":
        facts.append(
            ("Warning", f"The fit is {estimate.verdict}; refits that agree may share its fault.")
        )
    if estimate.verdict != "good":
        facts += _remark_facts(remarks(estimate)[:1], estimate.verdict)
    facts += [("Note", note) for note in upper_bound_notes(estimate)]
    header = ["left out", "RMS residual", "RMS of prediction", "reduced χ² of prediction"]
    return Group(
        table(["refit", "reduced χ²", "S confirmed on", *["peaks found"] * has_peaks], variants),
        Words(_CONFIRMED_MEANS, "dim"),
        _GAP,
        Group(table(header, held_out), _GAP) if held_out else Group(),
        labelled(facts),
    )


def tuning_view(trials: Sequence[Trial]) -> RenderableType:
    def words(trial: Trial) -> str:
        return (
            ", ".join(f"{k.replace('_', ' ')} {v:.3g}" for k, v in trial.changes.items())
            or "the settings as they were"
        )

    listing = [
        [k, "failed" if t.score is None else f"{t.score:.4f}", words(t)]
        for k, t in enumerate(trials, 1)
    ]
    header = ["trial", "prediction loss", "settings"]
    return Group(
        table(header, listing),
        _GAP,
        Words(f"The campaign now uses {words(best_trial(trials))}.", "bold"),
    )
