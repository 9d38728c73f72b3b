"""The clock of a frequency record: dates, times of day, Unix time, and long units."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.headers import bracketed
from vqns_design.readers.numerals import QUOTED_CHARACTERS, Row
from vqns_design.units import TIME_UNITS, unit_factor

DAY = 86_400.0
_LONG_UNITS = {
    **dict.fromkeys(("mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days", "mjd"), DAY),
}
# From 2001 to 2096. The range is narrower than a factor of 1000, so it shows the unit.
_UNIX_SECONDS = (1e9, 4e9)

_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
# Wherever dates are written with dots, the day comes first. MATLAB writes 01-Mar-2026.
_DATE = (
    r"(?:\d{4}[-/]\d\d[-/]\d\d|\d\d\.\d\d\.\d{4}|"
    rf"\d\d?[- ](?i:{'|'.join(_MONTHS)})[- ]\d{{4}})"
)
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?))?"
_STAMP = re.compile(rf"(?:({_DATE})[T _])?({_TIME})|({_DATE})")
_LOCAL_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}(?:[T ,]+\d\d?:\d\d.*)?")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _iso_date(date: str) -> str:
    first, month, last = re.split(r"[-/. ]", date.lower())
    year, day = sorted((first, last), key=len, reverse=True)
    return f"{year}-{_MONTHS.index(month) + 1 if month in _MONTHS else month:0>2}-{day:0>2}"


def microseconds_of(text: str) -> int | None:
    """Since 1970 for an ISO 8601 stamp, and since midnight for a time of day; else None."""
    if not (found := _STAMP.fullmatch(text.strip())):
        return None
    date, time = _iso_date(found[1] or found[3] or "1970-01-01"), found[2] or "00:00"
    time = re.sub(r"^\d:", r"0\g<0>", time).replace(" ", "").replace("UTC", "Z")
    try:
        moment = datetime.fromisoformat(f"{date}T{time}")
    except ValueError:
        return None
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)


def _joined(cells: list[str]) -> list[str]:
    """A date and the time of day beside it as one cell, and so their two headers."""
    for k, (first, second) in enumerate(zip(cells, cells[1:], strict=False)):
        is_header = first.lower() == "date" and second.lower() == "time"
        if is_header or (re.fullmatch(_DATE, first) and re.fullmatch(_TIME, second)):
            return [*cells[:k], f"{first} {second}", *cells[k + 2 :]]
    return cells


def with_stamps_as_numbers(rows: list[Row]) -> tuple[list[Row], set[float]]:
    """Each time stamp as its seconds. Those numbers come back too, to know their column by."""
    changed, seconds = [], set()
    for row in rows:
        cells = list(_joined(row.cells))
        for k, cell in enumerate(cells if not row.is_comment else ()):
            if (count := microseconds_of(cell)) is not None:
                cells[k] = f"{count}e-6"  # which needs no decimal mark
                seconds.add(float(cells[k]))
            elif cell.lower().lstrip("+-") in ("inf", "infinity"):
                cells[k] = "nan"  # what a fit that failed gives as its error
            elif _LOCAL_DATE.fullmatch(cell) and len(cells) > 1 and not cells[0][:1].isalpha():
                raise InputError(
                    f"{row.place}: a date like {cell[:QUOTED_CHARACTERS]!r} may start with the "
                    "day or with the month. Write dates like 2026-03-01 14:05:00."
                )
        changed.append(row._replace(cells=cells))
    return changed, seconds


def past_midnight(seconds: Array) -> Array:
    """Times of day (P,) in a record's order, counted from the first and on into later days."""
    known = np.isfinite(seconds)
    if not known.any() or seconds[known].max() >= DAY:
        return seconds
    unwrapped = seconds.copy()
    unwrapped[known] += DAY * np.cumsum(np.diff(seconds[known], prepend=0) < -DAY / 2)
    return unwrapped - seconds[known][0]


def clock_size(unit: str) -> float | None:
    """The seconds in one `unit`, such as "min", "hours" or "seconds since 2026-03-01"."""
    word = unit.strip().lower().partition(" since ")[0]
    return _LONG_UNITS.get(word) or unit_factor(word, TIME_UNITS)


def clock_unit_in(name: str, unit: str | None = None) -> str | None:
    """The unit of time that a column states, beside its `name` or in it."""
    words = re.findall(r"[^\W_]+", name.lower())
    # A number in the name may scale the unit, which is then left to the user.
    plain = [] if any(word.isdecimal() for word in words) else words[::-1]
    stated = (unit, bracketed(name), *(word for word in plain if word != "d"))
    return next((text for text in stated if text and clock_size(text)), None)


def unix_unit(name: str, values: Array) -> str | None:
    """The unit of a column that its `name` calls Unix time, from the size of its `values`."""
    if re.search(r"unix|epoch|posix|time[ _]?stamp", name, re.IGNORECASE):
        low, high = _UNIX_SECONDS
        for unit in ("s", "ms", "us", "ns"):
            if ((low < values * TIME_UNITS[unit]) & (values * TIME_UNITS[unit] < high)).all():
                return unit
    return None
