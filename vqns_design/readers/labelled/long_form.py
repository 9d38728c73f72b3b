"""An N-dimensional signal as one row a point, with everything else that varies accounted for."""

import re
from dataclasses import dataclass

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.labelled.alignment import free_placements, laid_out, place, varies_along
from vqns_design.readers.labelled.averaging import KEYS, averaged, codes_of, prepare_for_averaging
from vqns_design.readers.labelled.choice import is_called, matching, wants_pulse_numbers
from vqns_design.readers.labelled.meanings import (
    counts_up,
    has_unit,
    names_repeats,
    names_systems,
    words_of,
)
from vqns_design.readers.labelled.stored import Stored
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.table import listing

# Names that a writer makes up for a setting that its user left unnamed.
_NAMELESS = re.compile(r"|[xyz]\d*|axis ?\d+|(phony )?dim \d+|index|idx|unkn?own")


@dataclass
class _Setting:
    """Something besides the time and the sequence that may differ from point to point."""

    array: Stored
    values: Array
    is_index: bool = False
    """Whether it only counts along an axis."""
    is_described: bool = False
    """Whether it is an index along which some other array varies."""


@dataclass
class Points:
    """Each role's value at each point."""

    columns: dict[str, Array]
    used: list[Stored]
    notes: list[str]


def _on_axes(
    roles: dict[str, Stored], others: list[Stored], layout: str | None
) -> tuple[dict[str, Array], list[_Setting]]:
    """Every array in a shape that broadcasts to the signal's, and an index for each open axis."""
    signal, time = roles.get("signal") or roles["ones"], roles["time"]
    if time.lengths and signal.lengths and time.lengths != signal.lengths:
        raise InputError(f"the lists of {time} and {signal} differ in length. Correct them.")
    taken = {array.along for array in roles.values() if array.along is not None}
    grids, spans = {}, {}
    for name in sorted(roles, key=lambda name: name != "time"):
        axes = place(roles[name], name, signal, taken, layout)
        if name not in (*KEYS, "error", "shots") and len(axes) < len(signal.shape):
            raise InputError(f"{roles[name]} and {signal} differ in length. Check --columns.")
        grids[name] = laid_out(roles[name], axes, signal)
        if name in KEYS:
            spans[name] = varies_along(grids[name])
            if name == "time" and time.lengths and len(axes) == 2:
                spans[name] = {1}  # one list of times for each curve
            taken |= spans[name] if len(spans[name]) == 1 else set()
    labelled = spans.get("pulses", set()) | spans.get("sequence", set()) | spans.get("rabi", set())
    swept = max(spans["time"] - labelled, key=lambda k: (signal.shape[k], k), default=None)
    if swept is None and len(labelled) > 1:
        labelled = set()  # N varies along several axes, so it accounts for none of them
        swept = max(spans["time"], key=lambda k: (signal.shape[k], k), default=None)
    settings, covered = [], set[int]()
    for array in others:
        ways = free_placements(array, signal, taken)
        if len(ways) == 1:
            settings.append(_Setting(array, laid_out(array, ways[0], signal)))
            if len(along := varies_along(settings[-1].values)) == 1 or array.is_setting:
                covered |= along
        else:
            covered.update(*ways)
    settings.sort(
        key=lambda s: (s.array.kind != "text", not s.array.is_setting, names_repeats(s.array.name))
    )
    for k, length in enumerate(signal.shape):
        if k != swept and not (k in labelled and k in spans["time"]):
            index = Stored.of((signal.dims[k] if signal.dims else f"axis{k}",), np.arange(length))
            settings.append(_Setting(index, laid_out(index, (k,), signal), True, k in covered))
    return grids, settings


def _selected(
    roles: dict[str, Stored], grids: dict[str, Array], settings: list[_Setting],
    select: dict[str, str], notes: list[str],
) -> Array:  # fmt: skip
    signal = grids["signal" if "signal" in grids else "ones"]
    # Points that were never reached, or that only fill up a shorter list.
    keep = ~(np.isnan(grids["time"]) & np.isnan(signal))
    known = [_Setting(roles[name], grids[name]) for name in KEYS if name in roles] + settings
    for name, value in select.items():
        setting = next((s for s in known if is_called(s.array, name)), None)
        if setting is None:
            raise InputError(
                f"its signal does not vary with {name!r}, only with "
                f"{listing(dict.fromkeys(s.array.name for s in known))}. Correct --select."
            )
        keep = keep & matching(setting.values, value)
        if not keep.any():
            raise InputError(
                f"it has no {name}={value}, only {listing(np.unique(setting.values).tolist())}. "
                "Correct --select."
            )
        notes.append(f"only {name}={value} is read{', counted from 0' * setting.is_index}")
    if not keep.any():
        raise InputError("it has no point with both a time and a signal. Check that it was saved.")
    return keep


def _splits(setting: _Setting, curves: Array, points: Array, times: Array) -> bool:
    """Whether rows that differ in it would be mixed up in one curve, or in one campaign."""
    array, length = setting.array, len(points)
    own = codes_of(length, setting.values)
    if not own.any():
        return False
    if names_systems(array.name) or names_systems(array.label):
        return True
    if codes_of(length, curves, own).max() == curves.max():
        return False
    if setting.is_index:
        return True
    if array.kind == "text":  # one of its own for each point is a remark or a date
        return bool(own.max() + 1 < length)
    # What was measured, or is computed from the time, differs at most points. A setting recurs.
    shares_times = codes_of(length, points, own).max() > points.max()
    if array.is_setting:
        return bool(shares_times or 2 * (own.max() + 1) <= len(np.unique(times)))
    starts_over = (np.diff(times)[np.diff(own) != 0] < 0).all()
    return bool((shares_times or starts_over) and 2 * (own.max() + 1) <= length)


def _is_nameless(array: Stored) -> bool:
    names = (array.name, *array.label.split("; "))
    return not has_unit(array) and all(_NAMELESS.fullmatch(words_of(name)) for name in names)


def _may_be_repeats(setting: _Setting) -> bool:
    array = setting.array
    if names_repeats(array.name) or any(map(names_repeats, array.label.split("; "))):
        return not has_unit(array)
    return _is_nameless(array) and not setting.is_described and counts_up(array, 0, 1)


def _could_be_pulses(setting: _Setting) -> bool:
    array, values = setting.array, setting.values
    return bool(
        not (setting.is_index or has_unit(array) or names_systems(array.name))
        and values.dtype.kind == "f"
        and ((values >= 0) & (values == np.round(values))).all()
    )


def _question(setting: _Setting, signal: Stored, has_pulses: bool) -> InputError:
    array, values = setting.array, np.unique(setting.values).tolist()
    fixes = [f"Pick one with --select {array.name}={listing(values[:1])}"]
    if _may_be_repeats(setting):
        fixes.append("If they are repeats of one curve, use --average")
    elif not has_pulses and _could_be_pulses(setting):
        fixes.append(f"If they are numbers of π pulses, use --columns pulses={array.name}")
    if setting.is_index and _is_nameless(array) and len(signal.shape) == 2:
        fixes.append(
            f"If they are different quantities, name them like --columns signal={signal.name}:1,"
            f"error={signal.name}:2"
        )
    name = f"{array.name} ({array.label})" if array.label else array.name
    return MissingOptionError(
        f"it holds {len(values)} traces that differ in {name}: {listing(values)}"
        f"{f' {array.unit}' * has_unit(array)}. {'. '.join(fixes)}."
    )


def points_of(
    roles: dict[str, Stored], others: list[Stored], select: dict[str, str], options: ReadOptions,
    has_pulses: bool,
) -> Points:  # fmt: skip
    """`others` are the arrays nearby that have no role. `has_pulses` is whether N is known."""
    signal = roles.get("signal") or roles["ones"]
    grids, settings = _on_axes(roles, others, options.layout)
    notes: list[str] = []
    keep = _selected(roles, grids, settings, select, notes)
    columns = {name: np.broadcast_to(grid, keep.shape)[keep] for name, grid in grids.items()}
    used = [s.array for s in settings if any(is_called(s.array, name) for name in select)]
    length, has_pulses = int(keep.sum()), has_pulses or "pulses" in roles or "sequence" in roles
    curves = codes_of(length, *(columns[name] for name in KEYS[1:] if name in columns))
    points = codes_of(length, curves, columns["time"])
    repeats: list[_Setting] = []
    # Each setting that is accounted for joins the keys, so that its axis raises no second question.
    known_curves, known_points = curves, points
    for setting in settings:
        array = setting.array
        setting.values = np.broadcast_to(setting.values, keep.shape)[keep]
        if not _splits(setting, known_curves, known_points, columns["time"].real):
            continue
        is_window = any(":" in value and is_called(array, name) for name, value in select.items())
        if options.average and (is_window or _may_be_repeats(setting)):
            repeats.append(setting)
        elif (
            not has_pulses and wants_pulse_numbers(options) and _is_nameless(array)
            and _could_be_pulses(setting) and not counts_up(array, 0, 1)
        ):  # fmt: skip
            has_pulses, columns["pulses"] = True, setting.values
            points = codes_of(length, points, setting.values)
            notes.append(f"{array}, which has no name, is taken as the number of π pulses")
        else:
            raise _question(setting, signal, has_pulses)
        used.append(array)
        known_curves = codes_of(length, known_curves, setting.values)
        known_points = codes_of(length, known_points, setting.values)
    if repeats:
        prepare_for_averaging(columns, roles, notes)
        codes = codes_of(length, *(setting.values for setting in repeats))
        columns = averaged(columns, points, codes)
        notes.append(
            f"{codes.max() + 1} repeats averaged, along {listing(s.array.name for s in repeats)}"
        )
    return Points(columns, used, notes)
