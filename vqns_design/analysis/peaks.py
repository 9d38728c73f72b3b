"""Peaks: maxima that stand out in most runs, measured in each run and then pooled."""

from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from vqns_design.analysis.shares import POSSIBLE_SHARE, SIGNIFICANT_SHARE, UNDISPUTED_SHARE
from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.decoupling import ODD_HARMONICS
from vqns_design.data.periodogram import BIN_WIDTH
from vqns_design.data.probes import Probes
from vqns_design.data.shapes import prominent_maxima
from vqns_design.inference.ensemble import TINY, Ensemble
from vqns_design.inference.intervals import spread
from vqns_design.physics.lorentzians import CENTER, HEIGHT, WIDTH, line_attenuations, line_spectra
from vqns_design.physics.nuclei import matching_nuclei
from vqns_design.quantities import converting, in_tesla
from vqns_design.units import format_frequency, tagged

# A maximum must stand 20% above its surroundings: the comb alone ripples by far less.
_LEAST_PROMINENCE = np.log(1.2)
# Half width over centre. Anything broader is the shape of the bath, like an Ohmic maximum.
_BROADEST = 0.55
# A run's line belongs to a maximum if it is this near and this narrow, in the maximum's half
# widths. The maximum is a line if those make up this share of it.
_MEMBER_DISTANCE, _MEMBER_WIDTH, _LINE_SHARE = 1.5, 4, 0.6
# ∫ of a Gaussian over its height times its half width at half maximum.
_GAUSSIAN_AREA = 2.13
# Relative to their frequency: lines are never merged from further apart than the first, and always
# matched between runs, or as aliases, within the second.
_ALWAYS_RESOLVED, _SAME_FREQUENCY = 0.1, 0.02
# In standard deviations over the runs: how far S must fall on both sides of a mere bump.
_CLEAR_RISE = 3.5
# In half widths from its centre: where it may do so.
_FLANKS = (1, 1.5, 2, 3)
# Maxima are looked for at this many frequencies for each bump of the comb.
_POINTS_PER_BUMP = 8
# Higher harmonics than the ninth are too weak to make a rival for a line.
_ALIAS_RATIOS = np.array([a / b for a, b in permutations(ODD_HARMONICS[:5], 2)])


@dataclass(frozen=True, repr=False)
class Peak:
    """A line above the background, with standard errors.

    `center` and the half width `width` are in rad/s, `height` in 1/s. `area` is ∫S dω over the
    line at +ω, in 1/s², so the line adds area/π to the variance of β.
    `runs` are the runs that hold it, and `share` their fraction. `harmonics` are the filter
    harmonics through which the data see it, and `aliases` are where other runs put it instead.
    `rivals` are the kinds of source that it could also be, and whose runs count as holding it.
    `doubt` says why it may be no line at all, however many runs hold it.
    """

    center: float
    center_error: float
    width: float
    width_error: float
    height: float
    height_error: float
    area: float
    area_error: float
    share: float
    harmonics: tuple[int, ...] = ()
    aliases: tuple[float, ...] = ()
    runs: tuple[int, ...] = field(default=(), repr=False)
    rivals: tuple[str, ...] = ()
    doubt: str | None = None

    @property
    def rms_amplitude(self) -> float:
        """The RMS of the noise β that the peak holds, in rad/s."""
        return float(np.sqrt(self.area / np.pi))

    @property
    def rms_amplitude_error(self) -> float:
        return self.rms_amplitude * self.area_error / (2 * self.area)

    def __repr__(self) -> str:
        return tagged(
            f"Peak at {format_frequency(self.center, self.center_error)}",
            f"half width {format_frequency(self.width)}",
            "" if self.is_certain else "possible",
        )

    @property
    def is_certain(self) -> bool:
        """Whether three runs in four hold it, and nothing speaks against it."""
        return self.share >= SIGNIFICANT_SHARE and self.doubt is None

    @property
    def significance(self) -> float:
        """The area in units of its error, times the share of runs."""
        return self.share * self.area / max(self.area_error, 1e-6 * self.area)

    @property
    def is_disputed(self) -> bool:
        """Whether the runs disagree on which of its aliases is the line."""
        return bool(self.aliases) and self.share < UNDISPUTED_SHARE

    @converting(field=in_tesla)
    def nuclei(self, field: float) -> tuple[str, ...]:
        """The species that precess at this frequency in a `field` given in tesla."""
        return matching_nuclei(self.center, self.center_error, field)

    @converting(field=in_tesla)
    def alias_nuclei(self, field: float) -> tuple[str, ...]:
        """Species that could mimic this line through another harmonic, at a `field` in tesla.

        The even ratios are the spurious harmonics of XY sequences with finite pulses.
        """
        ratios = {"3": 3, "5": 5, "1/3": 1 / 3, "1/5": 1 / 5, "1/2": 1 / 2, "1/4": 1 / 4}
        return tuple(
            f"{nucleus} at {label}×"
            for label, ratio in ratios.items()
            for nucleus in matching_nuclei(self.center * ratio, self.center_error * ratio, field)
        )


class _Sighting(NamedTuple):
    run: int
    center: float
    width: float
    height: float
    area: float
    is_line: bool


def _measure(omega: Array, excess: Array, top: int) -> tuple[float, float]:
    """The centre and half width at half maximum of the bump in `excess` around index `top`."""
    below = excess < excess[top] / 2
    left = int(np.flatnonzero(below[:top]).max(initial=0))
    right = int(top + np.flatnonzero(below[top:]).min(initial=len(omega) - 1 - top))
    low = np.interp(excess[top] / 2, excess[[left, left + 1]], omega[[left, left + 1]])
    high = np.interp(excess[top] / 2, excess[[right, right - 1]], omega[[right, right - 1]])
    return float(low + high) / 2, float(high - low) / 2


def _sightings(run: int, grid: Array, background: Array, lines: Array) -> list[_Sighting]:
    around = lines[:, [CENTER]] + lines[:, [WIDTH]] * np.sinh(np.linspace(-5, 5, 81))
    omega = np.union1d(grid, around[(around > grid[0]) & (around < grid[-1])])
    each = line_spectra(lines, omega)
    total = np.interp(omega, grid, background) + np.maximum(each.sum(0), TINY)
    sightings = []
    for top, prominence in prominent_maxima(np.log(total), _LEAST_PROMINENCE):
        excess = total - total[top] * np.exp(-prominence)
        center, width = _measure(omega, excess, top)
        if width > _BROADEST * center:
            continue
        members = np.abs(lines[:, CENTER] - center) < _MEMBER_DISTANCE * width
        members &= lines[:, WIDTH] < _MEMBER_WIDTH * width
        members[1:] = np.where(lines[1:, HEIGHT] < 0, members[:-1], members[1:])  # pairs stay whole
        is_line = bool(each[members, top].sum() > _LINE_SHARE * excess[top])
        height, area = excess[top], _GAUSSIAN_AREA * width * excess[top]
        if is_line:
            own = lines[members]
            profile = (
                own[:, [HEIGHT]] / (1 + ((omega - own[:, [CENTER]]) / own[:, [WIDTH]]) ** 2)
            ).sum(0)
            height, area = profile.max(), np.pi * own[:, HEIGHT] @ own[:, WIDTH]
            center, width = (
                own[0, [CENTER, WIDTH]]
                if len(own) == 1
                else _measure(omega, profile, int(profile.argmax()))
            )
        sightings.append(_Sighting(run, center, width, height, area, is_line))
    return sightings


def _merge_unresolved(sightings: list[_Sighting], probes: Probes) -> list[_Sighting]:
    """Lines within two filter widths of each other are one line whose shape is not Lorentzian."""
    groups: list[list[_Sighting]] = []
    for sighting in sightings:
        seen_by = np.any([*probes.passing(sighting.center, sighting.width).values()], axis=0)
        resolution = 4 * np.pi / (probes.times[seen_by].max(initial=0) or np.inf)
        if groups and sighting.center - groups[-1][-1].center < min(
            resolution, _ALWAYS_RESOLVED * sighting.center
        ):
            groups[-1].append(sighting)
        else:
            groups.append([sighting])
    merged = []
    for group in groups:
        _, centers, widths, _, areas, _ = np.array(group, dtype=float).T
        center = np.average(centers, weights=areas)
        width = np.average(widths, weights=areas) + np.sqrt(
            np.average((centers - center) ** 2, weights=areas)
        )
        whole = _Sighting(
            group[0].run, center, width, areas.sum() / (np.pi * width), areas.sum(), True
        )
        merged.append(whole if len(group) > 1 else group[0])
    return merged


def _rises_on_both_sides(peak: Peak, ensemble: Ensemble) -> bool:
    """The background wanders where it is unconstrained, and its bumps there are not peaks."""
    reach = np.exp(np.outer([-1, 1], _FLANKS) * peak.width / peak.center).ravel()
    spectra = np.log(ensemble.spectra(peak.center * np.append(1, reach)))
    rises = spectra[:, :1] - spectra[:, 1:]
    return bool((rises.mean(0) / rises.std(0)).reshape(2, -1).max(1).min() > _CLEAR_RISE)


def _summarised(group: Array, runs: int) -> Peak:
    measured: dict[str, Any] = {}
    for name in ("center", "width", "height", "area"):
        measured[name] = float(np.median(group[name]))
        measured[f"{name}_error"] = float(spread(group[name]))
    return Peak(**measured, share=len(group) / runs, runs=tuple(group["run"].astype(int).tolist()))


def _pool(sightings: list[_Sighting], ensemble: Ensemble) -> list[Peak]:
    """Gather sightings of one peak, at most one from each run."""
    table = np.array(sightings, dtype=[(name, float) for name in _Sighting._fields])
    pooled = []
    while len(table):
        centers, widths = table["center"], table["width"]
        distances = np.abs(centers[:, None] - centers)
        reach = np.minimum(widths[:, None], widths) * _MEMBER_DISTANCE + _SAME_FREQUENCY * centers
        reach += BIN_WIDTH * centers * ensemble.model.dataset.is_only_recorded(centers)
        near = distances < reach
        # Among equally crowded places, the most central.
        seed = int((near * (1 - 0.01 * distances / centers)).sum(1).argmax())
        strongest_first = np.flatnonzero(near[seed])[np.argsort(-table["area"][near[seed]])]
        members = strongest_first[np.unique(table["run"][strongest_first], return_index=True)[1]]
        group, table = table[members], np.delete(table, members)
        # The paper's method builds its background from lines too, so they prove nothing there.
        lines = group[(group["is_line"] > 0) & ensemble.heights.any()]
        if len(group) < POSSIBLE_SHARE * len(ensemble):
            continue
        peak = _summarised(group, len(ensemble))
        if 2 * len(lines) > len(group) or _rises_on_both_sides(peak, ensemble):
            pooled.append(peak)
        elif len(lines) >= POSSIBLE_SHARE * len(ensemble):
            # The other runs' chance bumps must not hide a line that some runs hold.
            pooled.append(_summarised(lines, len(ensemble)))
    return pooled


def peak_attenuation(peak: Peak, probes: Probes) -> Array:
    """χ (P,) of a Lorentzian with the peak's centre, width and area."""
    line = np.array([peak.area / (np.pi * peak.width), peak.center, peak.width, 0])
    return line_attenuations(line, probes)


def harmonics_through(center: float, width: float, probes: Probes) -> tuple[int, ...]:
    """The harmonics through which selective points see a line; both arguments are in rad/s."""
    passing = probes.passing(center, width).items()
    return tuple(sorted(k for k, points in passing if (probes.selectivity[points] > 1).any()))


def _as_recorded(peak: Peak, dataset: Dataset) -> Peak:
    """A record places a narrow line no better than within a bin, and sees its strength for only
    so many of its lifetimes. The runs know neither."""
    blur = BIN_WIDTH * peak.center / np.sqrt(12)
    if not dataset.is_only_recorded(peak.center) or peak.width > blur:
        return peak
    lowest = min(own.band[0] for own in dataset.records)
    chance = 1 / np.sqrt(1 + np.pi * peak.width / lowest)
    return replace(
        peak,
        center_error=max(peak.center_error, blur),
        width_error=max(peak.width_error, peak.width),
        height_error=max(peak.height_error, peak.height),
        area_error=max(peak.area_error, chance * peak.area),
    )


def find_spectral_peaks(ensemble: Ensemble) -> list[Peak]:
    """Every peak that at least a tenth of the runs hold, the most significant first."""
    comb, probes = ensemble.comb, ensemble.model.dataset.probes
    grid = np.geomspace(comb.centers[0], comb.centers[-1], _POINTS_PER_BUMP * len(comb))
    backgrounds = ensemble.heights @ comb.spectra(grid)
    sightings = [
        sighting
        for run, (background, lines) in enumerate(zip(backgrounds, ensemble.lines, strict=True))
        for sighting in _merge_unresolved(
            _sightings(run, grid, background, lines[lines[:, HEIGHT] != 0]), probes
        )
    ]
    pooled, peaks = _pool(sightings, ensemble), []
    for peak in pooled:
        rivals = [
            other.center
            for other in pooled
            if np.isin(other.runs, peak.runs).mean() < peak.share / 2
            and np.abs(other.center / peak.center / _ALIAS_RATIOS - 1).min() < _SAME_FREQUENCY
        ]
        harmonics = harmonics_through(peak.center, peak.width, probes)
        peak = replace(peak, harmonics=harmonics, aliases=tuple(rivals))
        peaks.append(_as_recorded(peak, ensemble.model.dataset))
    return sorted(peaks, key=lambda peak: -peak.significance)
