"""The logarithmic axes that the figures share."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

# More decades than this are labelled in thousands, as 1 mHz, 1 Hz, 1 kHz, so that labels fit.
_MOST_LABELLED_DECADES = 6.5
_EVERY_DECADE = 100


def log_axis(ax: Axes, low: float, high: float, unit: str) -> None:
    ax.set_xscale("log")
    ax.set_xlim(low, high)
    if math.log10(high / low) > _MOST_LABELLED_DECADES:
        ax.xaxis.set_major_locator(LogLocator(1000, numticks=_EVERY_DECADE))
        ax.xaxis.set_minor_locator(LogLocator(numticks=_EVERY_DECADE))
    else:
        ticks = (1, 2, 5) if high < 60 * low else (1,)
        ax.xaxis.set_major_locator(LogLocator(subs=ticks) if high > 4 * low else MaxNLocator(5))
    ax.xaxis.set_major_formatter(EngFormatter(unit))
    ax.xaxis.set_minor_formatter(NullFormatter())


def frequency_axis(ax: Axes, band: tuple[float, float]) -> None:
    """In hertz, for a `band` in rad/s."""
    log_axis(ax, band[0] / math.tau, band[1] / math.tau, "Hz")
    ax.set_xlabel("frequency ω/2π")
