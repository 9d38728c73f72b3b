"""Results as xarray Datasets that hold only what netCDF can: no None, no nesting, no empty axis."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import Any

import numpy as np
import xarray as xr

from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.campaign.briefing import Briefing
from vqns_design.campaign.campaign import Campaign
from vqns_design.physics.conventions import Convention
from vqns_design.reports import documents

_LONG_NAMES = {
    "spectrum": "noise spectrum S",
    "low": "lower end of the interval of S",
    "high": "upper end of the interval of S",
    "samples": "S of each fit in the ensemble",
    "constrained": "whether the data fix S",
    "upper_bound": "whether an unknown T1 makes S an upper bound",
    "total_time": "total time",
    "spacing": "least pulse spacing",
    "expected": "expected coherence",
    "uncertainty_before": "standard deviation of ln S now",
    "uncertainty_after": "standard deviation of ln S expected afterwards",
    "sensitivity": "response to a relative change of S, scaled to a maximum of 1",
    "pulse_times": "centre of each pi pulse",
    "phases": "axis of each pi pulse",
}
# Older names that the exports keep beside those of the glossary.
_FORMER_NAMES = ("source", "share_of_runs")
_SOURCE_FREQUENCIES = ("frequency", "coupling", "A", "B", "larmor", "amplitude")


def dataset(subject: object, units: Convention | str | None, **options: Any) -> xr.Dataset:
    """See `Viewable.to_xarray`."""
    given: Any = units or "rad/s"
    convention = given if isinstance(given, Convention) else Convention(given)
    made = _dataset(subject, convention, **options)
    for name in _LONG_NAMES.keys() & made.variables.keys():
        made[name].attrs["long_name"] = _LONG_NAMES[name]
    return made.assign_attrs(convention.describe())


@singledispatch
def _dataset(subject: object, convention: Convention, **options: Any) -> xr.Dataset:
    raise NotImplementedError(type(subject))


def _variable(dims: str | tuple[str, ...], values: Any, unit: str | None = None) -> xr.Variable:
    return xr.Variable(dims, np.asarray(values), {"units": unit} if unit else {})


def _table(
    dim: str, columns: documents.Columns, units: Mapping[str, str], prefix: str = ""
) -> dict[str, xr.Variable]:
    """A column has the unit of the first of `units` that its name starts with."""
    variables = {}
    for name, cells in columns.items():
        if name in _FORMER_NAMES or all(cell == "" for cell in cells):
            continue
        if not all(isinstance(cell, str) for cell in cells):
            cells = [math.nan if cell == "" else cell for cell in cells]
        unit = next((unit for start, unit in units.items() if name.startswith(start)), None)
        variables[prefix + name] = _variable(dim, cells, unit)
    return variables


@_dataset.register
def _estimate(
    estimate: Estimate,
    convention: Convention,
    *,
    points: int = 200,
    level: float = 0.9,
    ids: Sequence[int] | None = None,
) -> xr.Dataset:
    about = convention.describe()
    frequency, density, variance = (
        about[f"{n}_unit"] for n in ("frequency", "density", "variance")
    )
    amplitude = variance.removesuffix("^2").strip("()")
    ids = range(len(estimate.curves)) if ids is None else ids
    of_spectra = {"frequency": frequency} | dict.fromkeys(("spectrum", "low", "high"), density)
    of_peaks = {
        "center": frequency, "half_width": frequency, "height": density, "variance": variance,
        "rms_amplitude": amplitude,
    }  # fmt: skip
    of_sources = dict.fromkeys(_SOURCE_FREQUENCIES, frequency) | {"rate": "1/s"}
    curves = documents.curve_columns(estimate, ids)
    curves["total_time"] = curves.pop("total_time_s")
    spectrum = documents.spectrum_columns(estimate, convention, points, level)
    samples = estimate.samples(estimate.frequencies(points)) * convention.density_factor
    peaks = documents.peak_columns(estimate.peaks, convention, estimate.settings.field)
    records = documents.record_columns(estimate, ids, convention)
    of_records = {name: density for name in records if name != "curve"} | {"frequency": frequency}
    variables = {
        **_table("frequency", spectrum, of_spectra),
        "samples": _variable(("member", "frequency"), samples, density),
        **_table("point", curves, {"total_time": "s"}),
        **_table("peak", peaks, of_peaks, "peak_"),
        **_table("source", documents.source_columns(estimate, convention), of_sources, "source_"),
        **_table("bin", records, of_records, "record_"),
    }
    attrs = {
        "level": level,
        "verdict": estimate.verdict,
        "reasons": "\n".join(estimate.reasons),
        "reduced_chi2": estimate.reduced_chi2,
    }
    labels = [name for name in ("curve", "sequence", "total_time") if name in variables]
    return xr.Dataset(variables, attrs=attrs).set_coords(labels)


@_dataset.register
def _campaign(campaign: Campaign, convention: Convention, **options: Any) -> xr.Dataset:
    made = xr.Dataset()
    if campaign.measurements:
        estimate = campaign.estimate()
        made = _estimate(estimate, convention, ids=campaign.ids_of(estimate), **options)
    settings = {name: v for name, v in campaign.settings.flat().items() if v is not None}
    return made.assign_attrs(
        campaign=campaign.path.name,
        settings=json.dumps(settings),
        settings_units="seconds, rad/s and tesla",
    )


def _padded(arrays: Sequence[Array | None], *shape: int) -> Array:
    """Stacked, each in the `shape`, with NaN where one is smaller or missing."""
    stacked = np.full((len(arrays), *shape), np.nan)
    for target, array in zip(stacked, arrays, strict=True):
        if array is not None:
            target[tuple(map(slice, array.shape))] = array
    return stacked


def _profiles(steps: Sequence[Suggestion], convention: Convention) -> dict[str, xr.Variable]:
    profiles = [step.profile for step in steps]
    if not any(profiles):
        return {}
    omega = np.unique(np.concatenate([profile.omega for profile in profiles if profile]))
    values = np.full((3, len(steps), len(omega)), np.nan)
    for index, own in enumerate(profiles):
        if own:
            scaled = own.sensitivity / (own.sensitivity.max() or 1)
            values[:, index, np.searchsorted(omega, own.omega)] = own.before, own.after, scaled
    names = "uncertainty_before", "uncertainty_after", "sensitivity"
    return {
        "frequency": _variable("frequency", omega * convention.frequency_factor, convention.units),
        **{n: _variable(("step", "frequency"), v) for n, v in zip(names, values, strict=True)},
    }


@_dataset.register(Suggestions)
def _suggestions(
    steps: Sequence[Suggestion], convention: Convention, *, pulses: bool = False
) -> xr.Dataset:
    if not steps:
        return xr.Dataset()
    low, high = np.transpose([step.band for step in steps]) * convention.frequency_factor
    columns: documents.Columns = {
        "sequence": [step.sequence.name for step in steps],
        "points": [len(step.times) for step in steps],
        "pulse_width": [step.sequence.pulse_width for step in steps],
        "passband_low": low.tolist(),
        "passband_high": high.tolist(),
        "notes": ["\n".join(step.notes) for step in steps],
    }
    for name in ("gain", "sigma", "shots", "duration", "passes", "worthwhile", "reason", "warning"):
        columns[name] = ["" if (v := getattr(step, name)) is None else v for step in steps]
    units = {"pulse_width": "s", "duration": "s", "passband": convention.units}
    variables = _table("step", columns, units) | _profiles(steps, convention)
    each_point: dict[str, tuple[list[Array | None], str | None]] = {
        "total_time": ([step.times for step in steps], "s"),
        "spacing": ([step.spacings if step.n_pulses > 1 else None for step in steps], "s"),
        "n_pulses": ([step.sequence.pulses_at(step.times) for step in steps], None),
        "expected": ([step.expected for step in steps], None),
    }
    points, most = max(len(step.times) for step in steps), max(step.n_pulses for step in steps)
    for name, (arrays, unit) in each_point.items():
        if any(array is not None for array in arrays):
            variables[name] = _variable(("step", "point"), _padded(arrays, points), unit)
    if pulses and most:
        centers = _padded([step.pulse_times for step in steps], points, most)
        variables["pulse_times"] = _variable(("step", "point", "pulse"), centers, "s")
        variables["phases"] = _variable(
            ("step", "pulse"), _padded([s.phases for s in steps], most), "rad"
        )
    made = xr.Dataset(variables).set_coords(["sequence", "total_time"])
    if isinstance(steps, Suggestions):
        made.attrs["advice"] = "plan" if steps.is_plan else "ranking"
    return made


@_dataset.register
def _suggestion(step: Suggestion, convention: Convention, **options: Any) -> xr.Dataset:
    return _suggestions([step], convention, **options).isel(step=0)


@_dataset.register
def _briefing(briefing: Briefing, convention: Convention, **options: Any) -> xr.Dataset:
    if briefing.stop:
        return xr.Dataset(attrs={"stop": briefing.stop})
    return _suggestions(briefing.steps, convention, **options)
