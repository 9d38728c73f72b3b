"""What an array's name, label and unit say about it."""

import re
from functools import lru_cache

import numpy as np

from vqns_design.readers.headers import kind_of, label_of, role_of, unit_of
from vqns_design.readers.labelled.stored import MAX_ARRAYS, Stored
from vqns_design.readers.options import SignalKind
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, unit_factor

_QUBIT = re.compile(r"(?<![a-z0-9])(?:q|qb|qubit[ _]?)[a-z]?\d+(?![a-z0-9])", re.IGNORECASE)
_SYSTEM = re.compile(
    r"^(qubits?|qb|targets?|channels?|ch|sites?|spins?|nv|ions?|atoms?)"
    r"( (id|name|label|index|idx|number|no|pair))?$"
)
_REPEAT = re.compile(
    r"^(n |num )?(reps?|repeats?|repetitions?|shots?|single shots?|avgs?|averages?|runs?|scans?|"
    r"iter|iterations?|trials?|sweeps?)( ?(index|idx|number|no|id|count|\d+))?$"
)
_PULSES = re.compile(
    r"\b((n|nb|no|num|number)( of)? ?(pi|π|pi pulses?|π pulses?|pulses?|echos|echoes)|"
    r"(pi|π) pulses|cpmg (n|order)|n cpmg|n values|n list)( values| list| vec| array)?$"
)
_POPULATION = re.compile(r"^(states?|probs?|pe|p e|p excited|pop)$")
_CLOCK = re.compile(r"\b(time ?stamps?|wall|elapsed|lab time|(start|end|begin) ?time)\b")
_NO_UNIT = ("", "1", "-", "#", "none", "dimensionless", "index", "a.u.", "au", "arb", "arb. units")
# Units that a time axis may have, although only the user knows their length.
_TICKS = re.compile(r"clock|cycle|clk|tick|sample|point|^dt$|^cc$|^pts$")


def words_of(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def has_unit(array: Stored) -> bool:
    return array.unit.lower() not in _NO_UNIT


def scaled_unit(array: Stored) -> tuple[float, str]:
    """The unit "4 ns" as (4, "ns")."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?) ?\*? ?([^\W\d]+)", array.unit)
    return (float(match[1]), match[2]) if match else (1, array.unit)


def is_timed(array: Stored) -> bool:
    unit = scaled_unit(array)[1] if has_unit(array) else unit_of(array.name) or unit_of(array.label)
    return bool(unit and unit_factor(unit, TIME_UNITS))


def could_be_time(array: Stored) -> bool:
    """As far as its unit goes."""
    return bool(
        not has_unit(array)
        or unit_factor(scaled_unit(array)[1], TIME_UNITS | FREQUENCY_UNITS)
        or _TICKS.search(array.unit.lower())
    )


@lru_cache(MAX_ARRAYS)
def _role_of_name(name: str) -> str | None:
    plain = _QUBIT.sub("", name).strip(" _-")
    words = words_of(plain)
    if not words or words.isdecimal():
        return None
    if _CLOCK.search(words):
        return "clock"
    if _PULSES.search(words) or plain == "Ns":  # the plural of N, not nanoseconds
        return "pulses"
    if words in ("ones", "zeros", "shots"):
        return words
    if re.search(r"^(t2|t1)\b", words) and not re.search(r"\b(times?|delays?|taus?)\b", words):
        return "signal" if role_of(plain) == "signal" else None  # else a fitted result
    return role_of(plain) or ("signal" if _POPULATION.search(words) else None)


def role(array: Stored) -> str | None:
    """Time, signal, error and so on. What was swept is never a measured quantity."""
    if array.role or array.kind == "object":
        return array.role
    found = _role_of_name(array.name)
    if array.label and (found is None or re.fullmatch(r"[xy]\d*", array.name)):
        found = _role_of_name(array.label) or found
    if array.kind == "text":
        return found if found in ("sequence", "pulses") else None
    if found == "pulses" and array.name == "n" and array.size > 1 and counts_up(array, 0):
        return None  # the usual name of a loop's counter
    if found == "rabi":
        return None  # one setting among others, unless the probe is a spin lock
    if found not in ("other", "clock") and has_unit(array) and is_timed(array):
        return "error" if found == "error" else "time"
    if array.is_setting:
        return found if found in ("time", "pulses", "sequence", "clock") else None
    if array.unit.lower().startswith(("deg", "rad", "°")) and found != "error":
        return "phase"
    return None if found == "time" and not could_be_time(array) else found


def counts_up(array: Stored, *starts: int) -> bool:
    steps = np.unique(array.values)
    return array.kind == "number" and steps[0] in starts and bool((np.diff(steps) == 1).all())


@lru_cache(MAX_ARRAYS)
def _tags(name: str) -> tuple[str | int | None, str | None]:
    qubit = _QUBIT.search(name)
    return None if name.isdecimal() else label_of(name), qubit[0].lower() if qubit else None


def tags(array: Stored) -> tuple[str | int | None, str | None]:
    """The sequence and the qubit in its name, by which it belongs with other arrays."""
    (sequence, qubit), (other_sequence, other_qubit) = _tags(array.name), _tags(array.label)
    return other_sequence if sequence is None else sequence, qubit or other_qubit


def mark_numbered_quadratures(arrays: list[Stored]) -> None:
    """QUA programs call the second qubit's quadratures I2 and Q2. Alone, Q2 names a qubit."""
    by_path = {array.path: array for array in arrays}
    for real in arrays:
        number = real.name[1:] if re.fullmatch(r"I\d+", real.name) else None
        if number and (imag := by_path.get((*real.group, f"Q{number}"))):
            real.role, imag.role, real.label = "signal", "imag", real.label or f"q{number}"


def names_repeats(name: str) -> bool:
    return bool(_REPEAT.search(words_of(name)))


def names_systems(name: str) -> bool:
    """Whether its values are different qubits or channels, whose signals must never be mixed."""
    return bool(_SYSTEM.search(words_of(name)))


def signal_kind(array: Stored) -> SignalKind | None:
    names = [_QUBIT.sub("", name).strip(" _-") for name in (array.name, array.label)]
    if has_unit(array):
        return "raw"
    if any(_POPULATION.search(words_of(name)) for name in names):
        return "population"
    return kind_of(names[0]) or kind_of(names[1])
