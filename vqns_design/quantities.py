"""Quantities with units, as a Python caller may give them, in seconds, rad/s and tesla.

Each converter takes text such as "20us", a quantity of pint, astropy or unyt, or any nesting of
lists of these. Plain numbers are in the library's units already, and come back untouched, as does
anything that is no quantity: the caller's own checks deal with it. No library of units is imported.
"""

import inspect
import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from vqns_design import units
from vqns_design.errors import InputError

Converter = Callable[[Any, str], Any]
Band = tuple[float, float] | tuple[str, str] | str
"""(low, high) in rad/s, or with units: ("30kHz", "500kHz") or "30kHz:500kHz"."""
_P = ParamSpec("_P")
_R = TypeVar("_R")
_SECOND = np.timedelta64(1, "s")
_RADIANS = re.compile(r"(.*?)\s*rad/s\s*")


def in_seconds(value: Any, name: str = "the time") -> Any:
    """A time or times, such as "20us", a timedelta or a quantity. Errors call it `name`."""
    return _converted(value, name, units.parse_time, _foreign_time)


def in_rad_per_s(value: Any, name: str = "the frequency") -> Any:
    """A frequency or frequencies. Hertz count cycles, so "1MHz" is 2π × 10⁶ rad/s."""
    return _converted(value, name, _parse_frequency, _foreign_frequency)


def in_tesla(value: Any, name: str = "the field") -> Any:
    """A magnetic field, such as "403.7G"."""
    return _converted(value, name, units.parse_field, _foreign_field)


def per_tesla(value: Any, name: str = "gyromagnetic_ratio") -> Any:
    """A frequency per field, such as "28.025GHz/T", in rad/s/T. It takes no foreign quantity."""
    return _converted(value, name, _parse_ratio, _foreign_number)


def as_fraction(value: Any, name: str = "the fraction") -> Any:
    """A fraction, such as "10%"."""
    return _converted(value, name, units.parse_fraction, _foreign_number)


def unitless(value: Any, name: str = "the value") -> Any:
    """Numbers that can have no unit. A quantity that has one is refused, and never stripped."""
    return _converted(value, name, str, _foreign_number)


def clock_in_seconds(value: Any, name: str = "clock times") -> Any:
    """As `in_seconds`; dates and times of day count from the earliest."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], datetime | np.datetime64):
        return in_seconds([moment - value[0] for moment in value], name)
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        return in_seconds(np.asarray(value - value.min()), name)
    return in_seconds(value, name)


def detuning_in_rad_per_s(value: Any, name: str = "detuning") -> Any:
    """As `in_rad_per_s`, but text with no number in it, such as "auto", is left as it is."""
    is_word = isinstance(value, str) and not any(map(str.isdigit, value))
    return value if is_word else in_rad_per_s(value, name)


def converting(**converters: Converter) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Let a function take quantities: `@converting(t1=in_seconds)` converts its argument `t1`."""

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        names = list(inspect.signature(function).parameters)
        places = [(names.index(name), name, convert) for name, convert in converters.items()]

        @wraps(function)
        def converted(*args: Any, **kwargs: Any) -> _R:
            given = list(args)
            for place, name, convert in places:
                if name in kwargs:
                    kwargs[name] = convert(kwargs[name], name)
                elif place < len(given):
                    given[place] = convert(given[place], name)
            return function(*given, **kwargs)

        return converted

    return decorate


def _converted(value: Any, name: str, parse: Callable[[str], Any], foreign: Converter) -> Any:
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if value is None or isinstance(value, float) or (type(value) is np.ndarray and kind == "f"):
        return value
    if isinstance(value, str):
        return _from_text(str(value), name, parse)
    if isinstance(value, list | tuple):
        if {*map(type, value)} <= {float, int}:
            return value
        items = [_converted(item, name, parse, foreign) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    if (quantity := _quantity_in(value)) is not None:
        return foreign(quantity, name)
    if isinstance(value, timedelta) or kind in ("m", "M"):
        if foreign is not _foreign_time or kind == "M":
            what = "dates" if kind == "M" else "durations"
            raise InputError(f"{name} cannot be {what}. Check the order of the arguments.")
        # The nanoseconds of a pandas Timedelta survive only through numpy.
        exact = value.to_numpy() if hasattr(value, "to_numpy") else value
        return (np.asarray(exact, dtype="m8") / _SECOND)[()]
    if kind in ("U", "O", "T"):
        return _converted(np.asarray(value).tolist(), name, parse, foreign)
    return value


def _from_text(text: str, name: str, parse: Callable[[str], Any]) -> Any:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return parse(text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _parse_frequency(text: str) -> float:
    angular = _RADIANS.fullmatch(text)
    return units.parse_number(angular[1]) if angular else units.parse_frequency(text)


def _parse_ratio(text: str) -> float:
    frequency, _, field = text.rpartition("/")
    if not (tesla := units.unit_factor(field, units.FIELD_UNITS)):
        raise InputError(f"Cannot read {text!r} as a frequency per field, such as 28.025GHz/T.")
    return _parse_frequency(frequency) / tesla


def _quantity_in(value: Any) -> Any:
    """The quantity that `value` is, or that it wraps as xarray and pandas do; otherwise None.

    The `units` among a DataArray's attributes do not count, since arithmetic leaves them stale.
    """
    if hasattr(value, "dims"):
        value = getattr(value, "data", None)
    elif hasattr(getattr(value, "array", None), "quantity"):
        value = value.array.quantity
    if hasattr(value, "columns"):
        return None
    is_astropy = hasattr(value, "to") and getattr(value, "unit", None) is not None
    return value if is_astropy or _has_units(value) else None


def _has_units(value: Any) -> bool:
    return hasattr(value, "units") and (hasattr(value, "magnitude") or hasattr(value, "to"))


def _symbol(quantity: Any) -> str:
    if hasattr(quantity, "m_as"):
        return format(quantity.units, "~C")  # pint, whatever its default format
    if hasattr(quantity, "rescale"):
        return str(quantity.dimensionality)
    return str(quantity.units if _has_units(quantity) else quantity.unit)


def _magnitude(quantity: Any) -> Any:
    bare = quantity.magnitude if hasattr(quantity, "magnitude") else quantity.value
    return np.asarray(bare)[()]


def _in_unit(quantity: Any, unit: str, name: str, advice: str) -> Any:
    try:
        convert = quantity.rescale if hasattr(quantity, "rescale") else quantity.to
        return _magnitude(convert(unit))
    except Exception:  # each library of units has an error of its own for this
        symbol = _symbol(quantity) or "no unit"
        raise InputError(f"{name} came as a quantity in {symbol}. {advice}") from None


def _foreign_time(quantity: Any, name: str) -> Any:
    seconds = _in_unit(quantity, "s", name, "It must be a time.")
    # As text is read, so that 20 µs is one number however it is given.
    return np.vectorize(lambda value: float(f"{value:.15g}"), otypes=[float])(seconds)[()]


def _foreign_frequency(quantity: Any, name: str) -> Any:
    # pint holds 1 Hz equal to 1 rad/s, so the unit's own name must decide about the 2π.
    symbol = _symbol(quantity)
    if symbol in units.FREQUENCY_UNITS:
        return math.tau * (_magnitude(quantity) * units.FREQUENCY_UNITS[symbol])
    advice = "Give it in Hz, kHz, MHz, GHz or rad/s, which say whether it counts cycles or radians."
    if "rad" not in symbol:
        raise InputError(f"{name} came as a quantity in {symbol or 'no unit'}. {advice}")
    return _in_unit(quantity, "rad/s", name, advice)


def _foreign_field(quantity: Any, name: str) -> Any:
    # The gauss of pint belongs to the Gaussian system, and does not convert to tesla.
    if (symbol := _symbol(quantity)) in units.FIELD_UNITS:
        return _magnitude(quantity) * units.FIELD_UNITS[symbol]
    return _in_unit(quantity, "T", name, f"Give it in {', '.join(units.FIELD_UNITS)}.")


def _foreign_number(quantity: Any, name: str) -> Any:
    return _in_unit(quantity, "", name, "It takes plain numbers, so take the unit off yourself.")
