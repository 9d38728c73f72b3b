"""Telling a file's signals apart by their groups and names, and selecting among them."""

import re
from collections import defaultdict
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES, PHASE_BLOCKS, PulseSequence
from vqns_design.readers.headers import label_of, role_of
from vqns_design.readers.labelled.meanings import names_repeats, names_systems, role, tags, words_of
from vqns_design.readers.labelled.stored import Position, Stored
from vqns_design.readers.labelled.sweeps import Arrays, Sweep
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.probes.frequencies import frequency_scale
from vqns_design.readers.probes.locks import lock_name
from vqns_design.readers.probes.names import probe_of
from vqns_design.readers.table import listing

# A setting is typed as it is shown, with six digits.
_SAME_SETTING = 1e-5

# A sequence's name or family, and a pulse number.
Stated = tuple[str | None, int | None]


def is_called(array: Stored, name: str) -> bool:
    names = (array.name, re.split(r" [(\[]", array.name)[0], *array.label.split("; "))
    return name.lower() in map(str.lower, names) or (
        role(array) == "pulses" and role_of(name) == "pulses"
    )


def matching(values: Array, wanted: str) -> Array:
    """Where the values are the `wanted` one, or lie in a range LOW:HIGH."""
    if values.dtype.kind == "O":
        equal = [value.lower() == wanted.lower() for value in values.flat]
        return np.array(equal).reshape(values.shape)
    try:
        ends = [float(end) for end in wanted.split(":", 1)]
    except ValueError:
        return np.zeros(values.shape, bool)
    if len(ends) == 1:
        distance = np.nan_to_num(np.abs(values - ends[0]), nan=np.inf)
        return (distance == distance.min()) & (distance <= _SAME_SETTING * abs(ends[0]))
    low, high = ends[0] - _SAME_SETTING * abs(ends[0]), ends[1] + _SAME_SETTING * abs(ends[1])
    return (values.real >= low) & (values.real <= high)


def wants_pulse_numbers(options: ReadOptions) -> bool:
    """Whether the flags leave N to the file. An XY family does not count: it may mean blocks."""
    family = (options.sequence or "").strip().lower()
    return family in FAMILIES and family not in PHASE_BLOCKS and options.pattern is None


def _scalars(arrays: Arrays, sweep: Sweep) -> list[Stored]:
    """The nearest of each name."""
    near = [a for a in arrays.around(sweep.signal) if a.size == 1 and a.kind != "object"]
    return list({array.name: array for array in reversed(near) if not array.fault}.values())


def _sequence_in(text: str) -> str | None:
    if text.lower() in FAMILIES:
        return text.lower()
    if probe_of(text) == "frequency record":
        return None  # a usual name for any group of data
    with suppress(InputError):
        return PulseSequence.parse(text).name
    label = label_of(text)
    return label if isinstance(label, str) else None


def stated(arrays: Arrays, sweep: Sweep) -> tuple[Stated, list[str]]:
    """What groups and single values say of a signal's sequence, and where they say it."""
    if probe_of(arrays.options.sequence) == "frequency record":
        return (None, None), []  # they may well speak of the Ramsey runs
    said: list[tuple[str | int, str]] = []
    path = sweep.signal.path
    for depth, (parent, step) in enumerate(zip(("", *path), path, strict=False), 1):
        if isinstance(step, Position) or not (depth < len(path) or step.isdecimal()):
            continue
        if step.isdecimal():
            # Groups that count from 0 are more likely to be qubits or repeats.
            is_implied = wants_pulse_numbers(arrays.options) and int(step)
            if role_of(parent) == "pulses" or (
                is_implied and not names_systems(parent) and not names_repeats(parent)
            ):
                said.append((int(step), f"the name {step!r}"))
        elif (label := _sequence_in(step) or label_of(step)) is not None:
            said.append((label, f"the name {step!r}"))
    for array in _scalars(arrays, sweep):
        meaning = arrays.role(array)
        if meaning == "sequence" and (name := _sequence_in(str(array.values))):
            said.append((name, str(array)))
        elif meaning == "rabi" and "@" not in (arrays.options.sequence or ""):
            size = frequency_scale(str(array), array.name, array.unit, arrays.options)[1]
            said.append((lock_name(float(array.values), size), str(array)))
        elif meaning == "pulses":
            if not re.fullmatch(r"\d{1,9}(\.0)?", str(array.values)):
                raise InputError(
                    f"its {array}, {array.values}, is not a pulse number. If it is not meant as "
                    "one, use --columns pulses=none."
                )
            said.append((int(float(array.values)), str(array)))
    off = {name for name in ("sequence", "pulses") if name in arrays.named}
    said = [s for s in said if ("pulses" if isinstance(s[0], int) else "sequence") not in off]
    names = {value for value, _ in said if isinstance(value, str)}
    numbers = {value for value, _ in said if isinstance(value, int)}
    if full := names - set(FAMILIES):
        names = full
    if len(names) > 1 or len(numbers) > 1:
        raise InputError(
            f"it contradicts itself: {listing(f'{where} says {value}' for value, where in said)}. "
            "Correct it, or set that aside with --columns sequence=none,pulses=none."
        )
    notes = [f"the sequence {v} comes from {where}" for v, where in said if isinstance(v, str)]
    return (next(iter(names), None), next(iter(numbers), None)), notes


def titles(arrays: Arrays, sweep: Sweep) -> list[str]:
    """Whatever may name the experiment."""
    texts = [str(a.values) for a in _scalars(arrays, sweep) if arrays.role(a) == "sequence"]
    return [arrays.container.title, *sweep.signal.group, *texts]


def _is_inside(arrays: Arrays, sweep: Sweep, name: str) -> bool:
    """Whether `name` is a dimension or a column of the signal itself."""
    return bool(
        name.lower() in map(str.lower, sweep.signal.dims or ())
        or re.fullmatch(r"axis\d", name.lower())
        or any(is_called(a, name) for a in arrays.around(sweep.signal) if a.size > 1)
    )


def _is_selected(arrays: Arrays, sweep: Sweep, name: str, value: str) -> bool:
    for array in _scalars(arrays, sweep):
        if is_called(array, name):
            return bool(matching(array.values, value))
    signal, wanted = sweep.signal, value.lower().strip("/")
    if role_of(name) == "pulses":
        labels = [*stated(arrays, sweep)[0], tags(signal)[0]]
        full = [label for label in labels if isinstance(label, str) and label not in FAMILIES]
        return wanted in map(str, labels + [PulseSequence.parse(n).n_pulses for n in full])
    steps = [step.lower() for step in signal.path]
    return (
        f"/{wanted}/" in f"/{'/'.join(steps)}/"
        or words_of(f"{name} {value}").replace(" ", "")
        in (words_of(step).replace(" ", "") for step in steps)
        or wanted in map(str, tags(signal))
    )


def choose(arrays: Arrays, sweeps: list[Sweep]) -> tuple[list[Sweep], dict[str, str]]:
    """The sweeps that --select leaves, and what remains to be selected inside each of them."""
    inside = {}
    for name, value in arrays.options.select.items():
        if name == arrays.container.chosen_by:
            continue
        if any(_is_inside(arrays, sweep, name) for sweep in sweeps):
            inside[name] = value
        elif kept := [sweep for sweep in sweeps if _is_selected(arrays, sweep, name, value)]:
            sweeps = kept
        else:
            near = [a for sweep in sweeps for a in arrays.around(sweep.signal)]
            same = [f"{a.name}={a.values}" for a in near if a.size == 1 and is_called(a, name)]
            dims = [dim for sweep in sweeps for dim in sweep.signal.dims or ()]
            known = same or [str(sweep.signal).strip("/") for sweep in sweeps] + dims
            raise InputError(
                f"it has no {name}={value}, only {listing(filter(None, dict.fromkeys(known)))}. "
                "Correct --select."
            )
    if not any("+" in arrays.options.columns.get(name, "") for name in ("signal", "ones")):
        _refuse_rivals(arrays, sweeps)
    return sweeps, inside


def _refuse_rivals(arrays: Arrays, sweeps: list[Sweep]) -> None:
    """Several signals are one qubit's curves only if their sequences tell them apart."""
    if len(sweeps) == 1:
        return
    settings: dict[str, set[str]] = defaultdict(set)
    alike: dict[object, list[Sweep]] = defaultdict(list)
    for sweep in sweeps:
        alike[stated(arrays, sweep)[0], tags(sweep.signal)[0]].append(sweep)
        for step in sweep.signal.group:
            settings["qubit"].update(filter(None, tags(Stored.of((step,), 0))[1:]))
        settings["qubit"].update(filter(None, tags(sweep.signal)[1:]))
        for array in _scalars(arrays, sweep):
            if names_systems(array.name):
                settings[array.name].add(listing([array.values.item()]))
    for name, values in settings.items():
        if len(values) > 1:
            raise _which(f"{len(values)} qubits", name, sorted(values))
    if len(alike) > 1 and (unnamed := alike.get(((None, None), None))):
        raise MissingOptionError(
            f"{listing(sweep.signal for sweep in unnamed)} names no sequence, while its other "
            "signals do. Pick one with --columns signal=PATH, or a group with --select group=NAME."
        )
    for key, rivals in alike.items():
        if len(rivals) == 1:
            continue
        signals = [sweep.signal for sweep in rivals]
        if len({signal.group for signal in signals}) < len(signals):
            names = [f"{s} ({s.label})" if s.label else s for s in signals]
            raise MissingOptionError(
                f"several arrays could be the signal: {listing(names)}. Say which with --columns "
                f"signal={signals[0]}, and add imag=PATH if another is its Q."
            )
        steps = [set(level) for level in zip_longest(*(a.group for a in signals), fillvalue="")]
        is_repeated = all(names_repeats(s) for level in steps if len(level) > 1 for s in level)
        if is_repeated and arrays.options.average:
            arrays.container.notes.append("its repeats are in groups, and are kept as curves")
            continue
        varying: dict[str, list[object]] = defaultdict(list)
        for sweep in rivals:
            for array in _scalars(arrays, sweep):
                if role_of(array.name) not in ("other", "index", "error", "shots"):
                    varying[array.name].append(array.values.item())
        for name, found in varying.items():
            if len(set(map(str, found))) > 1:
                raise _which(f"curves that differ in {name}", name, list(dict.fromkeys(found)))
        # Records that each state the same sequence, and nothing else, are repeats of it.
        is_stated = any(role(a) in ("sequence", "pulses") for a in _scalars(arrays, rivals[0]))
        listed = {tuple(s for s in a.group if not isinstance(s, Position)) for a in signals}
        if not (is_stated and key != ((None, None), None) and len(listed) == 1):
            groups = ["/".join(signal.group) or signal.name for signal in signals]
            error = _which(f"{len(rivals)} curves that no sequence tells apart", "group", groups)
            also = " If they are repeats of one curve, use --average." * is_repeated
            raise MissingOptionError(f"{error}{also}")


def _which(what: str, name: str, values: list[str] | list[object]) -> InputError:
    return MissingOptionError(
        f"it holds {what} ({listing(values)}). Pick one with --select {name}={listing(values[:1])}."
    )
