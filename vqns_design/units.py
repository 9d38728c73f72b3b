"""Quantities as people type and read them. Everything else speaks seconds, rad/s and tesla."""

import math
import re
import unicodedata

from vqns_design.errors import InputError

# Standard deviations to either side that hold 90% of a normal distribution.
NINETY_PERCENT = 1.645
# An interval wider than e to this power says no more than "unknown", and could overflow.
WIDEST_LOG_INTERVAL = 20
# The least values that are shown as 1.00 and as 100%.
_ROUNDS_TO_ONE, _ROUNDS_TO_DOUBLE = 0.9995, 1.995
# A smaller relative error is only the rounding of floats.
_NEGLIGIBLE_ERROR = 1e-9
# An error that starts below this gets a second digit, since one would be too coarse.
_TWO_DIGITS_BELOW = 2.95

TIME_UNITS = {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
FREQUENCY_UNITS = {"mHz": 1e-3, "Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
FIELD_UNITS = {"uT": 1e-6, "G": 1e-4, "mT": 1e-3, "kG": 0.1, "T": 1.0}

_SPELLINGS = {
    prefix + stem: short + "s"
    for short, prefixes in {
        "": [""], "m": ["m", "milli"], "u": ["u", "mu", "micro"], "n": ["n", "nano"],
        "p": ["p", "pico"],
    }.items()
    for prefix in prefixes
    for stem in ("s", "sec", "secs", "second", "seconds")
}  # fmt: skip
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")


def unit_factor(unit: str, units: dict[str, float]) -> float | None:
    """The size of `unit` in SI, or None where `units` does not hold it."""
    plain = unicodedata.normalize("NFKC", unit).strip().replace("μ", "u").replace("Μ", "u")
    if plain in units:
        return units[plain]
    folded = _SPELLINGS.get(plain.lower(), plain.lower())
    # Of mHz and MHz the later entry wins: nobody who types "mhz" means millihertz.
    return {name.lower(): factor for name, factor in units.items()}.get(folded)


def _parse(text: str, units: dict[str, float], kind: str, example: str) -> float:
    match = _QUANTITY.fullmatch(text)
    if match and not match[2] and float(match[1]) == 0:
        return 0.0
    factor = unit_factor(match[2], units) if match else None
    if match is None or factor is None or not math.isfinite(float(match[1]) * factor):
        raise InputError(
            f"Cannot read {text!r} as a {kind}. Give a number and a unit "
            f"({', '.join(units)}), such as {example}."
        )
    return float(f"{float(match[1]) * factor:.15g}")


def parse_time(text: str) -> float:
    """'24ns' in seconds."""
    return _parse(text, TIME_UNITS, "time", "24ns")


def parse_frequency(text: str) -> float:
    """'2MHz' in rad/s."""
    return math.tau * _parse(text, FREQUENCY_UNITS, "frequency", "2MHz")


def parse_field(text: str) -> float:
    """'403.7G' in tesla."""
    return _parse(text, FIELD_UNITS, "magnetic field", "403.7G")


def parse_band(text: str) -> tuple[float, float]:
    """'50kHz:2MHz' in rad/s."""
    parts = text.split(":")
    if len(parts) != 2:
        raise InputError(f"Cannot read {text!r} as a band. Write LOW:HIGH, such as 50kHz:2MHz.")
    low, high = map(parse_frequency, parts)
    if not 0 < low < high:
        raise InputError(f"The band {text!r} must have 0 < LOW < HIGH, such as 50kHz:2MHz.")
    return low, high


def parse_fraction(text: str) -> float:
    """'10%' or '0.1' as 0.1."""
    match = _QUANTITY.fullmatch(text)
    if match is None or match[2] not in ("", "%"):
        raise InputError(f"Cannot read {text!r} as a fraction. Write it like 10% or 0.1.")
    return float(match[1]) / (100 if match[2] else 1)


def parse_integer(text: str) -> int:
    """'256' as 256."""
    try:
        return int(text)
    except ValueError:
        raise InputError(f"Cannot read {text!r}. Give a whole number, such as 8.") from None


def parse_number(text: str) -> float:
    """'1.5' as 1.5."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"Cannot read {text!r}. Give a plain number, such as 1.5.") from None


def best_unit(value: float, units: dict[str, float]) -> tuple[str, float]:
    """The largest of `units` in which `value` is at least 1, and its size."""
    name = next(
        (n for n in reversed(units) if abs(value) >= _ROUNDS_TO_ONE * units[n]), next(iter(units))
    )
    return name.replace("u", "µ"), units[name]


def _number(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"


def format_time(seconds: float, digits: int = 3) -> str:
    """A time or a duration, such as '1.74 µs' or '20 min'."""
    if seconds == 0:
        return "0 s"
    name, size = best_unit(seconds, TIME_UNITS)
    return f"{_number(seconds / size, digits)} {name}"


def format_frequency(omega: float, error: float | None = None) -> str:
    """An angular frequency in hertz, such as '432 kHz' or '432.1 ± 0.3 kHz'."""
    hertz = omega / math.tau
    if hertz == 0:
        return "0 Hz"
    name, size = best_unit(hertz, FREQUENCY_UNITS)
    if error is None:
        return f"{_number(hertz / size, 3)} {name}"
    return f"{format_with_error(hertz / size, error / math.tau / size)} {name}"


def error_decimals(error: float) -> int:
    """The decimal place at which to round a number that has this `error`."""
    return -math.floor(math.log10(error / _TWO_DIGITS_BELOW))


def format_with_error(value: float, error: float) -> str:
    """'432.1 ± 0.3': the value is rounded where its error begins."""
    if not error > abs(value) * _NEGLIGIBLE_ERROR:
        return _number(value, 4)
    decimals = error_decimals(error)
    shown = max(decimals, 0)
    return f"{round(value, decimals):.{shown}f} ± {round(error, decimals):.{shown}f}"


def format_band(band: tuple[float, float]) -> str:
    """A pair of angular frequencies, such as '50 kHz to 2 MHz', or one if both read the same."""
    low, high = format_frequency(band[0]), format_frequency(band[1])
    return low if low == high else f"{low} to {high}"


def format_span(shortest: float, longest: float) -> str:
    """A range of times, or the one time where both ends read the same."""
    first, last = format_time(shortest), format_time(longest)
    return first if first == last else f"{first} to {last}"


def tagged(*parts: str) -> str:
    """The short repr '<Peak at 432 kHz, …>'. It is ASCII, which every console and log can print."""
    return f"<{', '.join(filter(None, parts))}>".replace("µ", "u").replace("±", "+/-")


def counted(number: int, noun: str) -> str:
    """'1 curve', '7 curves'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def half_width(log_spread: float) -> str:
    """A standard deviation of ln S as the 90% interval's reach: '±12%', 'a factor of 3'."""
    factor = math.exp(min(NINETY_PERCENT * log_spread, WIDEST_LOG_INTERVAL))
    return (
        f"±{_number(100 * (factor - 1), 2)}%"
        if factor < _ROUNDS_TO_DOUBLE
        else f"a factor of {_number(factor, 2)}"
    )
