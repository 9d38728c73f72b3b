"""Whether a table of pulse numbers and times holds a curve for each N, or for each spacing."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.axes import total_times
from vqns_design.physics.protocols import TRAIN_FAMILIES, Train
from vqns_design.physics.sequences import PulseSequence, block_size
from vqns_design.readers.axes import time_axis, understand
from vqns_design.readers.columns import Trace, check_curve_count
from vqns_design.readers.naming import with_gap
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.probes.train_times import ROUNDING, SAME, rounding_of
from vqns_design.readers.table import Column, Table

TRAINS_FOUND = "each spacing is one train (--curves sweeps makes one curve of each N)"

# Two points at one spacing happen by chance in any series of sweeps.
_SHORTEST_TRAIN = 3
# Trains hold this share of the rows or more. The rest may be trains that were only begun.
_IN_TRAINS = 0.8
# This many spacings at one N show a decay of their own.
_FULL_SWEEP = 6
# Where the spacing changes from row to row, trains must make this many times fewer curves.
_AGAINST_THE_ORDER = 2


class _Points(NamedTuple):
    """Rows with pulses, in the file's order. `slack` is the share by which a spacing may be off."""

    rows: Array
    counts: Array
    spacings: Array
    slack: Array

    def only(self, kept: Array) -> "_Points":
        return _Points(*(values[kept] for values in self))


def _count(trace: Trace) -> int:
    return trace.label[1] if isinstance(trace.label, tuple) else int(trace.label or 0)


def _family(trace: Trace, table: Table, options: ReadOptions) -> str | None:
    """That of a trace whose pulse number comes from a column, if it can make a train."""
    if not isinstance(trace.label, int | tuple) or trace.heading:
        return None
    name = trace.label[0] if isinstance(trace.label, tuple) else options.sequence or table.sequence
    family = (name or "").strip().lower()
    return family if family in TRAIN_FAMILIES and not _count(trace) % block_size(family) else None


def _points(traces: list[Trace], family: str, table: Table, options: ReadOptions) -> _Points:
    time = traces[0].time
    how = understand(time, table, PulseSequence.of(family, block_size(family)), options, "")
    width = options.pulse_width or table.pulse_width or 0
    rows, counts, spacings = [], [], []
    for trace in traces:
        member = with_gap(PulseSequence.of(family, _count(trace)), options.block_gap)
        x = time.values[trace.rows].real * how.unit_factor
        totals = total_times(x, time_axis(how.axis), member, how.time_offset)
        rows.append(trace.rows)
        counts.append(np.full(len(x), member.n_pulses))
        spacings.append((totals - member.total_gap) / member.n_pulses)
    added = width * (table.delays_only and not how.time_offset)
    # A spacing is rounded alike in every row, and a total time is not.
    typed = time.values[np.concatenate(rows)].real
    slack = rounding_of(typed) if how.axis == "total" else np.full(len(typed), SAME)
    points = _Points(
        np.concatenate(rows), np.concatenate(counts), np.concatenate(spacings) + added, slack
    )
    return points.only(np.argsort(points.rows))


def _gathered(points: _Points) -> Array:
    """For each point the number of its spacing, with as few spacings as the slack allows."""
    low, high = (points.spacings * (1 + sign * points.slack) for sign in (-1, 1))
    numbers, number, reach = np.empty(len(low), int), -1, -np.inf
    for k in np.argsort(high).tolist():
        if low[k] > reach:
            number, reach = number + 1, high[k]
        numbers[k] = number
    return numbers


def _once_for_each_pair(first: Array, second: Array) -> Array:
    """`first` (P,), without repeats of a pair. It sorts once, where `codes_of` sorts thrice."""
    order = np.lexsort((second, first))
    first, second = first[order], second[order]
    return first[np.append(True, (np.diff(first) != 0) | (np.diff(second) != 0))]


def _lengths(points: _Points, numbers: Array) -> Array:
    """For each point, how many pulse numbers were measured at its spacing."""
    return np.bincount(_once_for_each_pair(numbers, points.counts))[numbers]


def _at_fixed_spacings(points: _Points) -> tuple[_Points, Array] | None:
    """The points that fall into trains, and the number of each one's spacing."""
    for slack in (points.slack, np.maximum(points.slack, ROUNDING / 2)):
        tried = points._replace(slack=slack)
        numbers = _gathered(tried)
        is_lone = _lengths(tried, numbers) < _SHORTEST_TRAIN
        # A sweep may share the file: an N that is mostly measured at spacings of its own.
        own = np.unique(tried.counts, return_inverse=True)[1]
        lone, total = np.bincount(own, is_lone), np.bincount(own)
        kept = ~((lone >= _SHORTEST_TRAIN) & (2 * lone > total))[own]
        if not kept.any():
            continue
        tried, numbers = tried.only(kept), numbers[kept]
        cells = len(_once_for_each_pair(numbers, tried.counts))
        merges_times = len(_once_for_each_pair(tried.spacings, tried.counts)) > cells
        if not merges_times and np.mean(_lengths(tried, numbers) >= _SHORTEST_TRAIN) >= _IN_TRAINS:
            return tried, numbers
    return None


def _is_swept_in_pulses(points: _Points, numbers: Array) -> bool:
    """Trains make fewer curves; and much fewer, if the rows' order says that they are sweeps."""
    per_count = np.unique(_once_for_each_pair(points.counts, numbers), return_counts=True)[1]
    trains, sweeps = len(np.unique(numbers)), len(per_count)
    new_count, new_spacing = np.diff(points.counts) != 0, np.diff(numbers) != 0
    if np.sum(new_count & ~new_spacing) >= np.sum(new_spacing & ~new_count):
        return trains < sweeps
    return _AGAINST_THE_ORDER * trains <= sweeps and bool(np.median(per_count) < _FULL_SWEEP)


def _spacing(points: _Points) -> float:
    """The roundest that all the points allow, so that it stays the same as a file grows."""
    low, high = (points.spacings * (1 + sign * points.slack) for sign in (-1, 1))
    low, high = low.max(), high.min()
    if np.ptp(points.spacings) <= SAME * points.spacings[0]:
        low, high = points.spacings[0] * (1 - SAME), points.spacings[0] * (1 + SAME)
    rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 18))
    return next(spacing for spacing in rounded if low <= spacing <= high)


def _references(zero: Trace, points: _Points, numbers: Array) -> Array | None:
    """The spacing that each row of no pulses belongs to; None if those rows are an FID."""
    x = zero.time.values.real
    if not x[zero.rows].any():
        return numbers[np.minimum(np.searchsorted(points.rows, zero.rows), len(numbers) - 1)]
    known = dict(zip(x[points.rows].tolist(), numbers.tolist(), strict=True))
    is_spacing_axis = len(known) == len(np.unique(numbers))
    if is_spacing_axis and known.keys() >= set(x[zero.rows].tolist()):
        return np.array([known[value] for value in x[zero.rows].tolist()])
    return None


def _of_family(traces: list[Trace], family: str, table: Table, options: ReadOptions) -> list[Trace]:
    pulsed, is_asked = [trace for trace in traces if _count(trace)], options.curves == "trains"
    if len(pulsed) < (1 if is_asked else _SHORTEST_TRAIN):
        return traces
    points = _points(pulsed, family, table, options)
    usable = np.isfinite(points.spacings) & (points.spacings > 0)
    if not usable.any() or (points.spacings < 0).any():
        return traces
    points = points.only(usable)
    found = _at_fixed_spacings(points)
    if is_asked and not found:
        found = points, _gathered(points)
    if not found:
        return traces
    points, numbers = found
    if not (is_asked or _is_swept_in_pulses(points, numbers)):
        table.notes.append("each N is one curve (--curves trains makes one of each spacing)")
        return traces
    check_curve_count(len(np.unique(numbers)))
    counts = np.zeros(traces[0].time.values.shape)
    counts[points.rows] = points.counts
    taken, rows, owners = set(points.counts.tolist()), points.rows, numbers
    for zero in (trace for trace in traces if not _count(trace)):
        if (references := _references(zero, points, numbers)) is not None:
            rows, owners = np.append(rows, zero.rows), np.append(owners, references)
            taken.add(0)
    if left_out := sum(len(t.rows) for t in traces if _count(t) in taken) - len(rows):
        table.notes.append(f"{left_out} of its rows have pulses but no time, and are dropped")
    table.notes.append(TRAINS_FOUND)
    trains = [
        replace(
            pulsed[0], time=Column("N", counts), spaced_by=pulsed[0].time, is_alone=False,
            rows=np.sort(rows[owners == number]),
            label=Train.at(family, _spacing(points.only(numbers == number))).name,
        )
        for number in dict.fromkeys(numbers.tolist())
    ]  # fmt: skip
    return trains + [trace for trace in traces if _count(trace) not in taken]


def as_trains(table: Table, options: ReadOptions, traces: list[Trace]) -> list[Trace]:
    """One signal's `traces`, one for each N, with those at fixed spacings regrouped as trains."""
    if options.curves == "sweeps" or options.pattern or len(traces[0].time.values.shape) != 1:
        return traces
    families: dict[str | None, list[Trace]] = {}
    for trace in traces:
        families.setdefault(_family(trace, table, options), []).append(trace)
    found = [
        trace
        for family, own in families.items()
        for trace in (_of_family(own, family, table, options) if family else own)
    ]
    if not any(trace.spaced_by for trace in found):
        return traces
    return sorted(found, key=lambda trace: trace.rows[0])


def require_trains(traces: list[Trace], options: ReadOptions) -> None:
    """Refuse a table in which --curves trains found none."""
    if options.curves == "trains" and not any(t.spaced_by or "@" in str(t.label) for t in traces):
        raise InputError(
            "its trains cannot be found. They need a pulse number and a time for each point, in "
            f"whole blocks, and --sequence {', '.join(TRAIN_FAMILIES)}. One train may instead be "
            "named with its spacing, as --sequence cpmg@2us."
        )
