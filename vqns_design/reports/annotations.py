"""What a figure marks on a spectrum: nuclei, sources, and where S is only an upper bound."""

import math

from matplotlib.axes import Axes

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.physics.nuclei import larmor_frequencies

# For each kind that has a frequency: its marker and its colour.
_SOURCE_STYLES = {"spin": ("v", "#c2410c"), "tone": ("D", "#6a4c93")}
# As a share of the axes' height: in the room that is left above the highest peak.
_SOURCE_HEIGHT = 0.97
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def mark_nuclei(ax: Axes, estimate: Estimate, field: float) -> None:
    """¹H and ¹³C, which are nearly always around, and any other that matches a peak or a spin."""
    shown = {"1H", "13C", *(name for peak in estimate.peaks for name in peak.nuclei(field)[:1])}
    shown |= {source.nucleus for source in estimate.sources if source.nucleus}
    for name, omega in larmor_frequencies(field).items():
        if name in shown and estimate.band[0] < omega < estimate.band[1]:
            ax.axvline(omega / math.tau, color="0.35", ls=":", lw=0.8)
            ax.text(
                omega / math.tau,
                1.01,
                name.translate(_SUPERSCRIPTS),
                transform=ax.get_xaxis_transform(),
                ha="center",
                va="bottom",
                size="small",
            )


def mark_sources(ax: Axes, estimate: Estimate) -> None:
    """Spins and tones along the top, since they have no height in S. Possible ones are hollow."""
    low, high = estimate.band
    for sources, is_certain in ((estimate.sources, True), (estimate.possible_sources, False)):
        for kind, (marker, colour) in _SOURCE_STYLES.items():
            places = [s.frequency for s in sources if s.kind == kind and low <= s.frequency <= high]
            if places:
                ax.plot(
                    [omega / math.tau for omega in places],
                    [_SOURCE_HEIGHT] * len(places),
                    marker,
                    color=colour,
                    mfc=colour if is_certain else "none",
                    ms=5,
                    transform=ax.get_xaxis_transform(),
                    label=f"{kind}, not part of S" if is_certain else f"possible {kind}",
                )


def mark_upper_bound(ax: Axes, estimate: Estimate, omega: Array, floor: float, colour: str) -> None:
    """Hatch from S down to the axes' `floor` wherever the true S may lie anywhere in there."""
    if (bounded := estimate.is_upper_bound(omega)).any():
        ax.fill_between(
            omega / math.tau,
            floor,
            estimate(omega),
            where=bounded.tolist(),
            facecolor="none",
            edgecolor=colour,
            hatch="////",
            alpha=0.3,
            lw=0,
            label="S is an upper bound (no T1)",
        )
