"""Which probe a container holds, and the roles that its arrays have in that."""

import re
from dataclasses import replace

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.axes import COUNTS
from vqns_design.readers.headers import counts_blocks
from vqns_design.readers.labelled.meanings import has_unit, is_timed, role, words_of
from vqns_design.readers.labelled.stored import DATES, Container, Stored
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.probes.clock import (
    clock_size,
    clock_unit_in,
    microseconds_of,
    past_midnight,
)
from vqns_design.readers.probes.frequencies import frequency_unit_in
from vqns_design.readers.probes.locks import is_rabi
from vqns_design.readers.probes.names import ANY_LOCK, LOCK_WORDS, probe_of
from vqns_design.readers.probes.records import record_role

_T1 = re.compile(r"\b(t1|(inversion|saturation) recovery|energy relaxation)\b|^relaxation$")
_NO_COHERENCE = re.compile(r"\b(t1|relaxation|rabi)\b")
_SPACING = re.compile(r"\b(tau|τ|spacing)\b")
_FREE = re.compile(r"\b(ramsey|fid|t2 ?star)\b")
_REFOCUSED = re.compile(r"echo|hahn|cpmg|\bxy ?\d")


def _speaks_of_coherence(words: str) -> bool:
    return bool(_FREE.search(words) or _REFOCUSED.search(words) or "t2" in words)


def sequence_in_title(title: str) -> str | None:
    """The T1 or the spin lock that an experiment's title plainly names, with nothing else."""
    if _speaks_of_coherence(words := words_of(title)):
        return None
    return ANY_LOCK if re.search(LOCK_WORDS, words) else "t1" if _T1.search(words) else None


def check_title(title: str, given: str) -> None:
    """Refuse an experiment whose title rules out the `given` sequence."""
    words, probe, own = words_of(title), probe_of(given), sequence_in_title(title)
    is_free, is_refocused = bool(_FREE.search(words)), bool(_REFOCUSED.search(words))
    if probe == "frequency record" or (own and probe_of(own) == probe):
        return
    fix = f"Drop --sequence to read it as {own}" if own else "Check the file and --sequence"
    if probe in ("relaxation", "spin lock"):
        is_meant = _T1.search(words) or re.search(LOCK_WORDS, words)
        is_other = _speaks_of_coherence(words) or (probe == "relaxation" and "rabi" in words)
        cause = f"is not {given}" if own or (is_other and not is_meant) else ""
    elif own or (_NO_COHERENCE.search(words) and not _speaks_of_coherence(words)):
        cause = f"is not {given}" if own == ANY_LOCK else "measures no coherence"
    elif given and is_free != is_refocused and is_free != (given in ("fid", "ramsey")):
        cause = f"is not {given}"
    else:
        cause = ""
    if cause:
        raise InputError(
            f"it calls its experiment {title!r}, which {cause}. {fix}. If that name is wrong, set "
            "it aside with --columns sequence=none."
        )


def assign_roles(container: Container, options: ReadOptions) -> None:
    """Names mean other things in a record, a spin lock or a train than in a sweep."""
    texts = (a for a in container.arrays if a.kind == "text" and a.size == 1 and not a.fault)
    stated = {probe_of(str(array.values)) for array in texts if role(array) == "sequence"}
    probe = probe_of(options.sequence or sequence_in_title(container.title))
    probe = probe or (stated.pop() if len(stated) == 1 else None)
    if probe == "frequency record":
        container.arrays = [_in_record(array) for array in container.arrays]
    elif probe == "spin lock":
        for array in container.arrays:
            names = (array.name, *array.label.split("; "))
            if array.kind == "number" and any(is_rabi(name, array.unit) for name in names):
                array.role = "rabi"
    elif probe == "train" or options.axis in COUNTS:
        _count_along_x(container, options)


def _count_along_x(container: Container, options: ReadOptions) -> None:
    """Where nothing else is swept, the pulse number stands in for the time."""
    swept = [array for array in container.arrays if array.is_numbers]
    spacings = [array for array in container.arrays if _SPACING.search(words_of(array.name))]
    if "time" in options.columns or any(role(array) == "time" for array in swept + spacings):
        return
    for array in swept:
        if role(array) == "pulses" or counts_blocks(array.name):
            own = "blocks" if counts_blocks(array.name) else "pulses"
            container.axis = options.axis if options.axis in COUNTS else own  # type: ignore[assignment]
            array.role, array.unit = "time", ""


def _stamps(array: Stored) -> Stored | None:
    """Dates, as NumPy's or as text, in seconds."""
    if array.unit == DATES:
        seconds = (array.raw - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    elif array.kind == "text" and array.size > 1 and array.raw.ndim == 1 and not array.fault:
        counts = [microseconds_of(text) for text in array.values]
        if 2 * counts.count(None) > len(counts):
            return None
        seconds = past_midnight(np.array(counts, float) / 1e6)
    else:
        return None
    return replace(array, kind="number", load=lambda: seconds, unit="s", role="time", whole=None)


def _in_record(array: Stored) -> Stored:
    if array.size > 1 and (stamps := _stamps(array)):
        return stamps
    if not array.is_numbers:
        return array
    unit = array.unit if has_unit(array) else None
    # A longer name says more than Quantify's x0 or y1.
    names = [*filter(None, array.label.split("; ")), array.name]
    found = record_role(" ".join(names[:-1]) or array.name, unit)
    if found is None and not re.fullmatch(r"[xy]\d*", array.name):
        found = record_role(array.name, unit)
    if found is None:
        is_misleading = role(array) in ("time", "signal", "error", "imag", "phase", "pulses")
        return replace(array, role="other") if is_misleading or is_timed(array) else array
    if found == "time":
        size = clock_size(clock_unit_in(names[0], unit) or clock_unit_in(array.name) or "")
        return replace(array, role="time", unit=f"{size:g} s" if size else array.unit)
    stated = next(filter(None, (frequency_unit_in(name, unit) for name in names)), array.unit)
    is_swept = array.is_setting and found == "signal"
    return array if is_swept else replace(array, role=found, unit=stated)
