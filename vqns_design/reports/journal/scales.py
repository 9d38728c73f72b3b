"""Axes with their units. Data stay in seconds and hertz (or rad/s); only the ticks are scaled."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatterMathtext,
    LogLocator,
    MaxNLocator,
    NullFormatter,
)

from vqns_design.errors import InputError
from vqns_design.physics.conventions import Convention
from vqns_design.reports.journal.page import size_of
from vqns_design.units import FREQUENCY_UNITS, best_unit

_RADIANS = {"rad/s": 1.0, "krad/s": 1e3, "Mrad/s": 1e6, "Grad/s": 1e9}
# Beyond this many decades, ticks are powers of ten of the plain unit.
_MOST_PLAIN_DECADES = 4.5
# The room that a tick's label needs along x and along y, in font sizes.
_LABEL_ROOM = {"x": 3.3, "y": 2.0}
# A logarithmic axis that spans less than this ratio has evenly spaced ticks.
_NEARLY_LINEAR = 3.5
_EVERY_DECADE = 100
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def superscript(text: str) -> str:
    return text.translate(_SUPERSCRIPTS)


def _room(axis: Axis) -> float:
    """How many labels fit along it."""
    name = axis.axis_name  # type: ignore[attr-defined]
    length = size_of(axis.axes)["xy".index(name)]
    return length * 72 / (_LABEL_ROOM[name] * float(axis.label.get_fontsize()))


def _log_ticks(axis: Axis, low: float, high: float, only_decades: bool = False) -> None:
    decades, room = math.log10(high / low), _room(axis)
    axis.set_minor_formatter(NullFormatter())
    if high < _NEARLY_LINEAR * low:
        axis.set_major_locator(MaxNLocator(max(min(int(room), 5), 2), steps=[1, 2, 5, 10]))
        return
    for subs in ((1,),) if only_decades else ((1, 2, 5), (1, 3), (1,)):
        if decades * len(subs) <= min(room, 7):
            axis.set_major_locator(LogLocator(subs=subs, numticks=_EVERY_DECADE))
            axis.set_minor_locator(LogLocator(subs=range(1, 10), numticks=_EVERY_DECADE))
            return
    stride = math.ceil(decades / max(min(room, 7), 1))
    axis.set_major_locator(LogLocator(10.0**stride, numticks=_EVERY_DECADE))
    axis.set_minor_locator(LogLocator(numticks=_EVERY_DECADE))


def _limits(axis: Axis, span: tuple[float, float], log: bool) -> None:
    name = axis.axis_name  # type: ignore[attr-defined]
    axis.axes.set(**{f"{name}scale": "log" if log else "linear"})
    axis.axes.set(**{f"{name}lim": span})


def scaled_axis(
    axis: Axis,
    span: tuple[float, float],
    units: dict[str, float],
    *,
    log: bool = True,
    like: float | None = None,
) -> str:
    """Set its limits and ticks, and return the one of `units` that they are in.

    That unit suits the value `like`, by default one from the upper part of the `span`.
    """
    low, high = span
    _limits(axis, span, log)
    if log:
        _log_ticks(axis, low, high)
    else:
        axis.set_major_locator(MaxNLocator(max(min(int(_room(axis)), 6), 2), steps=[1, 2, 5, 10]))
    if log and math.log10(high / low) > _MOST_PLAIN_DECADES:
        axis.set_major_formatter(LogFormatterMathtext())
        return next(name for name, size in units.items() if size == 1)
    name, size = best_unit(like or (low**0.3 * high**0.7 if log else 0.8 * high), units)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / size:.7g}"))
    return name


def power_label(value: float, _: Any = None) -> str:
    """'0', '250' or '3×10⁶'."""
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{value:.4g}"
    digits, power = f"{value:.2e}".split("e")
    return f"{float(digits):g}×10{superscript(str(int(power)))}".removeprefix("1×")


def density_axis(ax: Axes, low: float, high: float) -> None:
    """A logarithmic y axis that is labelled in whole decades, and has at least two of them."""
    while math.floor(math.log10(high)) - math.ceil(math.log10(low)) < 1:
        low, high = low / 1.2, high * 1.2
    _limits(ax.yaxis, (low, high), log=True)
    _log_ticks(ax.yaxis, low, high, only_decades=True)
    ax.yaxis.set_major_formatter(LogFormatterMathtext())


@dataclass(frozen=True)
class Scale:
    """The units of a figure: S in a `convention`, against ω/2π if `in_hertz` and else against ω."""

    convention: Convention = field(default_factory=Convention)
    in_hertz: bool = True

    @classmethod
    def of(cls, units: "Scale | Convention | str | None") -> "Scale":
        if units is None or isinstance(units, Scale):
            return units or cls()
        if isinstance(units, Convention):
            return cls(units, units.units == "Hz")
        if units not in ("rad/s", "Hz"):
            raise InputError(f"units must be 'rad/s', 'Hz' or a Convention, not {units!r}.")
        return cls.of(Convention("Hz" if units == "Hz" else "rad/s"))

    def x(self, omega: Any) -> Any:
        """Where frequencies in rad/s lie."""
        return np.divide(omega, math.tau if self.in_hertz else 1)

    def y(self, density: Any) -> Any:
        """Where values of S in 1/s lie."""
        return np.multiply(density, self.convention.density_factor)

    @property
    def sides(self) -> str:
        return self.convention.describe()["sides"]

    @property
    def density_unit(self) -> str:
        unit = self.convention.describe()["density_unit"]
        if unit == Convention().describe()["density_unit"]:
            return "1/s"
        return re.sub(r"\^(\d)", lambda power: superscript(power[1]), unit)

    def density_label(self, name: str = "S") -> str:
        return f"{name}, {self.sides} ({self.density_unit})"

    @property
    def frequency_units(self) -> dict[str, float]:
        return FREQUENCY_UNITS if self.in_hertz else _RADIANS

    @property
    def frequency_name(self) -> str:
        return "frequency ω/2π" if self.in_hertz else "angular frequency ω"

    def frequency_axis(self, ax: Axes, band: tuple[float, float], *, log: bool = True) -> str:
        """For a `band` in rad/s. Returns the unit of the ticks."""
        unit = scaled_axis(ax.xaxis, tuple(self.x(band)), self.frequency_units, log=log)
        ax.set_xlabel(f"{self.frequency_name} ({unit})")
        return unit

    def frequency_words(self, omega: float, width: float) -> str:
        """'431.9 kHz': with the digits that a line of this half `width` warrants."""
        name, size = best_unit(self.x(omega), self.frequency_units)
        digits = int(np.clip(math.ceil(math.log10(omega / width)) + 1, 2, 6))
        return f"{float(f'{self.x(omega) / size:.{digits}g}'):.6g} {name}"
