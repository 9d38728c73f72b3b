"""A campaign's curves, and how each is fitted."""

from collections.abc import Mapping, Sequence

from vqns_design.analysis.decay_time import course_of, fit_decay
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.names import source_names
from vqns_design.campaign.history import Entry
from vqns_design.data.measurement import Measurement
from vqns_design.physics.sequences import ProbeKind
from vqns_design.reports.kinds import KINDS, by_kind
from vqns_design.reports.rows.measurements import probed_words, span_words
from vqns_design.reports.rows.table import Rows, two_decimals
from vqns_design.units import (
    TIME_UNITS,
    best_unit,
    format_time,
    format_with_error,
)

_DIP = "dips to"
_COURSES = {"crossing": "about", "outlasts": ">", "decayed": "<"}


def decay_words(estimate: Estimate, curve: int) -> str:
    """The decay time of a `curve`, or what it shows in place of one."""
    if decay := fit_decay(estimate, curve):
        unit, size = best_unit(decay.t2, TIME_UNITS)
        return f"{format_with_error(decay.t2 / size, decay.error / size)} {unit}"
    if not (course := course_of(estimate, curve)):
        return ""
    if course.kind == "dip":
        return f"{_DIP} {two_decimals(course.coherence)}"
    return f"{_COURSES[course.kind]} {format_time(course.time)}"


def decay_notes(tables: Sequence[Rows]) -> list[str]:
    """How to read the `curve_tables`, if any curve has a dip in place of a decay time."""
    if any(cell.startswith(_DIP) for table in tables for row in table.rows for cell in row[:-1]):
        return ["A curve with a deep dip has no single T2, so the coherence in the dip is given."]
    return []


def _kind_columns(estimate: Estimate, kind: ProbeKind, own: Sequence[int]) -> dict[str, list[str]]:
    """What is told of the curves of one `kind`, which are at the positions `own`."""
    curves, fits = [estimate.measurements[k] for k in own], [estimate.curves[k] for k in own]
    columns = {KINDS[kind].noun: [str(curve.sequence) for curve in curves]}
    if kind in ("sweep", "relaxation"):
        columns["points"] = [str(len(curve)) for curve in curves]
    else:
        columns["passband"] = [probed_words(curve) for curve in curves]
    columns["reduced χ²"] = [f"{fit.reduced_chi2:.2f}" for fit in fits]
    if "points" in columns:
        columns["RMS residual"] = [f"{fit.rms:.3f}" for fit in fits]
    if decay := KINDS[kind].decay:
        columns[decay] = [decay_words(estimate, k) for k in own]
    return columns | {"verdict": [fit.verdict for fit in fits]}


def curve_tables(
    estimate: Estimate, ids: Sequence[int], entries: Sequence[Entry] = ()
) -> list[Rows]:
    """Each curve's fit, in a table for each kind. It is named as among the campaign's `entries`."""
    others = [entry.measurement for entry in entries]
    names = source_names([*others, *estimate.measurements])[len(others) :]
    tables = []
    for kind, own in by_kind(estimate.measurements).items():
        columns = {
            "id": [str(ids[k]) for k in own],
            **_kind_columns(estimate, kind, own),
            "origin": [names[k] for k in own],
        }
        tables.append(Rows.of(columns))
    return tables


def _probed_in_brief(curve: Measurement) -> str:
    """Of a record only the top, and nothing of a sweep, whose times say as much."""
    _, to, top = ("" if curve.sequence.kind == "sweep" else probed_words(curve)).rpartition("to ")
    return f"up to {top}" if to else top


def entry_rows(entries: Sequence[Entry], mark: str = "") -> Rows:
    """An excluded curve has the `mark` after its id, or without one the reason after its name."""
    curves = [entry.measurement for entry in entries]
    columns = {
        "id": [f"{e.id}{'' if e.excluded is None else mark}" for e in entries],
        "sequence": [str(curve.sequence) for curve in curves],
        "points": [str(len(curve)) for curve in curves],
        "total time": [span_words(curve) for curve in curves],
    }
    probed = [_probed_in_brief(curve) for curve in curves]
    if any(probed):
        columns["passband"] = probed
    columns["origin"] = [
        name + ("" if mark or e.excluded is None else f" (excluded: {e.excluded})")
        for e, name in zip(entries, source_names(curves), strict=True)
    ]
    return Rows.of(columns)


def fitted_entry_rows(
    entries: Sequence[Entry], estimate: Estimate | None, positions: Mapping[int, int]
) -> Rows:
    """All curves in one table. `positions` has the place in the `estimate` of each fitted id."""
    listing = []
    for entry, name in zip(entries, source_names([e.measurement for e in entries]), strict=True):
        fit = ["", "", "" if entry.excluded is None else "excluded"]
        if estimate and (index := positions.get(entry.id)) is not None:
            own = estimate.curves[index]
            fit = [f"{own.reduced_chi2:.2f}", decay_words(estimate, index), own.verdict]
        curve = entry.measurement
        listing.append([str(entry.id), str(curve.sequence), str(len(curve)), *fit, name])
    names = {KINDS[entry.measurement.sequence.kind].decay for entry in entries} - {""}
    decay = names.pop() if len(names) == 1 else "decay time"
    return Rows(["id", "sequence", "points", "reduced χ²", decay, "verdict", "origin"], listing)
