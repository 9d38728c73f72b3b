"""Peaks: maxima that stand out in most runs, measured in each run and then pooled."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.physics.lorentzians import CENTER, HEIGHT, WIDTH, line_spectra
from vqns_design.physics.nuclei import matching_nuclei
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble, spread

SIGNIFICANT_SHARE, POSSIBLE_SHARE = 0.75, 0.1
_LEAST_PROMINENCE = np.log(1.2)
# Half width over centre. Anything broader is the shape of the bath, like an Ohmic maximum.
_BROADEST = 0.55
_ODD = (1, 3, 5, 7, 9, 11, 13, 15)


@dataclass(frozen=True)
class Peak:
    """A line above the background, with standard errors.

    `center` and the half width `width` are in rad/s, `height` in 1/s. `area` is ∫S dω over the
    line at +ω, in 1/s², so the line adds area/π to the variance of β.
    `runs` are the runs that hold it, and `share` their fraction. `harmonics` are the filter
    harmonics through which the data see it, and `aliases` are where other runs put it instead.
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

    @property
    def significance(self) -> float:
        """The area in units of its error, times the share of runs."""
        return self.share * self.area / max(self.area_error, 1e-6 * self.area)

    @property
    def is_disputed(self) -> bool:
        """Whether the runs disagree on which of its aliases is the line."""
        return bool(self.aliases) and self.share < 0.9

    def nuclei(self, field: float) -> tuple[str, ...]:
        """The species that precess at this frequency in a field given in tesla."""
        return matching_nuclei(self.center, self.center_error, field)

    def alias_nuclei(self, field: float) -> tuple[str, ...]:
        """Species that could mimic this line through another harmonic of the filter.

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
    total = np.interp(omega, grid, background) + np.maximum(each.sum(0), 1e-300)
    tops, found = scipy.signal.find_peaks(np.log(total), prominence=_LEAST_PROMINENCE)
    sightings = []
    for top, prominence in zip(tops, found["prominences"], strict=True):
        excess = total - total[top] * np.exp(-prominence)
        center, width = _measure(omega, excess, top)
        if width > _BROADEST * center:
            continue
        members = (np.abs(lines[:, CENTER] - center) < 1.5 * width) & (lines[:, WIDTH] < 4 * width)
        members[1:] = np.where(lines[1:, HEIGHT] < 0, members[:-1], members[1:])  # pairs stay whole
        is_line = bool(each[members, top].sum() > 0.6 * excess[top])
        height, area = excess[top], 2.13 * width * excess[top]  # the area of a Gaussian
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


def _passing(center: float, width: float, dataset: Dataset) -> Array:
    """(harmonics, P): whether each odd harmonic of each point's filter overlaps a line."""
    order = center / dataset.passbands
    reach = 1 / np.maximum(dataset.probes.n_pulses, 1) + order * width / center
    return np.abs(order - np.array(_ODD)[:, None]) < reach


def _merge_unresolved(sightings: list[_Sighting], dataset: Dataset) -> list[_Sighting]:
    """Lines within two filter widths of each other are one line whose shape is not Lorentzian."""
    groups: list[list[_Sighting]] = []
    for sighting in sightings:
        seen_by = _passing(sighting.center, sighting.width, dataset).any(0)
        resolution = 4 * np.pi / (dataset.probes.times[seen_by].max(initial=0) or np.inf)
        if groups and sighting.center - groups[-1][-1].center < min(
            resolution, 0.1 * sighting.center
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
    reach = np.exp(np.outer([-1, 1], [1, 1.5, 2, 3]) * peak.width / peak.center).ravel()
    spectra = np.log(ensemble.spectra(peak.center * np.append(1, reach)))
    rises = spectra[:, :1] - spectra[:, 1:]
    return bool((rises.mean(0) / rises.std(0)).reshape(2, -1).max(1).min() > 3.5)


def _pool(sightings: list[_Sighting], ensemble: Ensemble) -> list[Peak]:
    """Gather sightings of one peak, at most one from each run."""
    table, pooled = np.array(sightings, dtype=float).reshape(-1, 6), []
    while len(table):
        centers, widths = table[:, 1], table[:, 2]
        distances = np.abs(centers[:, None] - centers)
        near = distances < np.minimum(widths[:, None], widths) * 1.5 + 0.02 * centers
        seed = int((near * (1 - 0.01 * distances / centers)).sum(1).argmax())
        strongest_first = np.flatnonzero(near[seed])[np.argsort(-table[near[seed], 4])]
        members = strongest_first[np.unique(table[strongest_first, 0], return_index=True)[1]]
        group, table = table[members], np.delete(table, members, axis=0)
        if (share := len(group) / len(ensemble)) < POSSIBLE_SHARE:
            continue
        values = np.column_stack([np.median(group[:, 1:5], 0), spread(group[:, 1:5])])
        fields: list[Any] = [*values.ravel().tolist(), share]
        peak = Peak(*fields)
        # The paper's method builds its background from lines too, so they prove nothing there.
        is_line = group[:, 5].mean() > 0.5 and ensemble.heights.any()
        if is_line or _rises_on_both_sides(peak, ensemble):
            pooled.append(replace(peak, runs=tuple(group[:, 0].astype(int).tolist())))
    return pooled


def _harmonics(peak: Peak, dataset: Dataset) -> tuple[int, ...]:
    passing = _passing(peak.center, peak.width, dataset) & (dataset.probes.n_pulses > 1)
    return tuple(k for k, points in zip(_ODD, passing, strict=True) if points.any())


def find_spectral_peaks(ensemble: Ensemble, dataset: Dataset) -> list[Peak]:
    """Every peak that at least a tenth of the runs hold, the most significant first."""
    comb = ensemble.comb
    grid = np.geomspace(comb.centers[0], comb.centers[-1], 8 * len(comb))
    backgrounds = ensemble.heights @ comb.spectra(grid)
    sightings = [
        sighting
        for run, (background, lines) in enumerate(zip(backgrounds, ensemble.lines, strict=True))
        for sighting in _merge_unresolved(
            _sightings(run, grid, background, lines[lines[:, HEIGHT] != 0]), dataset
        )
    ]
    pooled, peaks = _pool(sightings, ensemble), []
    ratios = np.array([a / b for a in _ODD[:5] for b in _ODD[:5] if a != b])
    for peak in pooled:
        rivals = [
            other.center
            for other in pooled
            if np.isin(other.runs, peak.runs).mean() < peak.share / 2
            and np.abs(other.center / peak.center / ratios - 1).min() < 0.02
        ]
        peaks.append(replace(peak, harmonics=_harmonics(peak, dataset), aliases=tuple(rivals)))
    return sorted(peaks, key=lambda peak: -peak.significance)
