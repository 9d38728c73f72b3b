"""Spins, fluctuators and tones as rows of words, in hertz."""

import math
from collections.abc import Sequence

from vqns_design.analysis.estimate import Estimate, Interval
from vqns_design.analysis.sources import Source
from vqns_design.reports.rows import Rows, scientific_number
from vqns_design.units import (
    FREQUENCY_UNITS,
    best_unit,
    counted,
    format_band,
    format_frequency,
    format_with_error,
)

# As many frequencies as leave the brief form on one line.
_MOST_NAMED = 2
_HYPERFINE = ("A", "B")


def _reach(interval: Interval) -> float:
    """The longer arm, so that value ± reach covers a lopsided interval too."""
    return max(interval.high - interval.value, interval.value - interval.low)


def _hertz(interval: Interval) -> str:
    return format_frequency(interval.value, _reach(interval))


def _in_one_unit(spins: Sequence[Source], names: Sequence[str]) -> dict[str, list[str]]:
    """So that spins can be compared down a column."""
    largest = max(abs(spin.parameters[name].value) for spin in spins for name in names)
    unit, hertz = best_unit(largest / math.tau, FREQUENCY_UNITS)
    size = math.tau * hertz
    return {
        f"{name} ({unit})": [
            format_with_error(part.value / size, _reach(part) / size)
            for part in (spin.parameters[name] for spin in spins)
        ]
        for name in names
    }


def _fluctuator_columns(fluctuators: Sequence[Source]) -> dict[str, list[str]]:
    """With both ends of each interval, which often spans a factor of several."""
    couplings, rates = ([s.parameters[name] for s in fluctuators] for name in ("coupling", "rate"))
    return {
        "coupling v/2π": [
            f"{format_frequency(value)}\n({format_band((low, high))})"
            for value, low, high in couplings
        ],
        "rate γ (1/s)": ["{}\n({} to {})".format(*map(scientific_number, rate)) for rate in rates],
    }


def _parameter_columns(alike: Sequence[Source]) -> dict[str, list[str]]:
    first = alike[0]
    if first.kind == "fluctuator":
        return _fluctuator_columns(alike)
    if first.nucleus:
        return _in_one_unit(alike, ["frequency"]) | _in_one_unit(alike, _HYPERFINE)
    return {name: [_hertz(s.parameters[name]) for s in alike] for name in first.parameters}


def _ambiguity(source: Source, is_possible: bool) -> str:
    # That Gaussian noise would do is just what makes a source only possible.
    rivals = [kind for kind in source.rivals if not (is_possible and kind == "line")]
    others = " ".join("or Gaussian noise" if kind == "line" else f"or a {kind}" for kind in rivals)
    return ", ".join(filter(None, ["possible" * is_possible, others]))


def source_tables(estimate: Estimate) -> list[Rows]:
    """A table for each set of parameters. In each, the possible sources come last."""
    possible, tables = estimate.possible_sources, []
    groups: dict[tuple[str, bool], list[Source]] = {}
    for source in (*estimate.sources, *possible):
        groups.setdefault((source.kind, bool(source.nucleus)), []).append(source)
    for (kind, is_nucleus), alike in groups.items():
        columns = {
            kind if is_nucleus else "source": [source.nucleus or kind for source in alike],
            **_parameter_columns(alike),
            "depth": [f"{source.depth:.2f}" for source in alike],
            "found in": [f"{source.share:.0%}" for source in alike],
        }
        if any(ambiguities := [_ambiguity(source, source in possible) for source in alike]):
            columns[""] = ambiguities
        tables.append(Rows.of(columns))
    return tables


def source_notes(estimate: Estimate) -> list[str]:
    """How to read `source_tables`."""
    listed = [*estimate.sources, *estimate.possible_sources]
    if not listed:
        return []
    notes = [
        "Errors cover the 90% interval. Depth is the largest change in the coherence, and "
        '"found in" is the share of fits in the ensemble that have the source.'
    ]
    if any(source.nucleus for source in listed):
        notes.append(
            "A takes the field as known to 0.1%, and is for an NV-like qubit, one of whose states "
            "is uncoupled."
        )
    if any(source.kind == "spin" and not source.nucleus for source in listed):
        notes.append(
            "A spin with no A and B is not tied to a nucleus at this field."
            if estimate.settings.field
            else "With --field, a nuclear spin would get its hyperfine A and B."
        )
    return notes


def _kind_in_brief(kind: str, alike: Sequence[Source], with_places: bool) -> str:
    words = counted(len(alike), kind)
    if len(alike) == 1:
        others = " or ".join(rival for rival in alike[0].rivals if rival != "line")
        words = f"a {kind}" + (f" (or a {others})" if others else "")
    if not (places := sorted(source.frequency for source in alike if source.frequency)):
        return words
    if with_places or len(places) == 1:
        return f"{words} at {' and '.join(map(format_frequency, places))}"
    return f"{words} from {format_band((places[0], places[-1]))}"


def sources_in_brief(estimate: Estimate) -> list[str]:
    """One short sentence, or none if no source is established."""
    sources = estimate.sources
    parts = [
        _kind_in_brief(kind, [s for s in sources if s.kind == kind], len(sources) <= _MOST_NAMED)
        for kind in dict.fromkeys(source.kind for source in sources)
    ]
    return [f"Found {'; '.join(parts)}."] if parts else []
