"""An estimate as plain data: the parts of the JSON documents, and the columns of the tables."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from vqns_design.analysis.decay_time import course_of
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.peaks import Peak
from vqns_design.analysis.sources import Source
from vqns_design.data.measurement import Measurement
from vqns_design.physics.conventions import Convention
from vqns_design.reports.kinds import by_kind, is_record, steady_frequency

Columns = dict[str, list[Any]]

# Every table of sources has these columns, whichever kinds it holds.
_SOURCE_PARAMETERS = ("frequency", "coupling", "A", "B", "larmor", "amplitude", "rate")
_RECORD_DENSITIES = {
    "periodogram": "power", "error_low": "low", "error_high": "high", "fit": "model",
    "floor": "floor",
}  # fmt: skip
_PARTS = {"value": "", "low": "_low", "high": "_high"}


def peak_data(peak: Peak, field: float | None) -> dict[str, Any]:
    """A peak as plain data, in the library's units.

    Args:
        peak: One of an estimate's peaks.
        field: The magnetic field in tesla, for naming nuclei; or None.
    """
    data = {name: value for name, value in asdict(peak).items() if name != "runs"}
    return data | {
        "half_width": peak.width,
        "half_width_error": peak.width_error,
        "rms_amplitude": peak.rms_amplitude,
        "rms_amplitude_error": peak.rms_amplitude_error,
        "found_in": peak.share,
        "nuclei": peak.nuclei(field) if field else (),
        "alias_nuclei": peak.alias_nuclei(field) if field else (),
    }


def source_data(source: Source, convention: Convention) -> dict[str, Any]:
    """In the convention's unit of frequency, except that a rate is always in 1/s."""
    factor = convention.frequency_factor
    parameters = {
        name: {k: v * (1 if name == "rate" else factor) for k, v in interval._asdict().items()}
        for name, interval in source.parameters.items()
    }
    return {
        "kind": source.kind,
        "frequency": source.frequency * factor,
        "parameters": parameters,
        "share": source.share,
        "depth": source.depth,
        "rivals": source.rivals,
        "nucleus": source.nucleus,
        "found_in": source.share,
    }


def model_data(
    estimate: Estimate, ids: Sequence[int], convention: Convention | None = None
) -> dict[str, Any]:
    """What the fit holds besides S, and where S is an upper bound. Curves go by their `ids`."""
    convention = convention or Convention()
    return {
        "upper_bound": [
            [omega * convention.frequency_factor for omega in part]
            for part in estimate.upper_bound_ranges()
        ],
        "t1": estimate.t1._asdict() if estimate.t1 else None,
        "sources": [source_data(source, convention) for source in estimate.sources],
        "possible_sources": [source_data(s, convention) for s in estimate.possible_sources],
        "flaws": [
            {"name": name, "spread": spread._asdict(), "odd": [int(ids[k]) for k in odd]}
            for name, spread, odd in estimate.flaws
        ],
        "refitted": [
            {"id": int(id), "refitted_as": fit.refitted_as}
            for id, fit in zip(ids, estimate.curves, strict=True)
            if fit.refitted_as
        ],
    }


def spectrum_columns(
    estimate: Estimate, convention: Convention, points: int = 200, level: float = 0.9
) -> Columns:
    """The frequency, S, its interval, and whether it is constrained or only an upper bound.

    Args:
        estimate: The fit to tabulate.
        convention: The units and the sides of the frequency and of S.
        points: How many log-spaced frequencies cover the band; each peak adds its own.
        level: The probability, between 0 and 1, that the interval holds S.
    """
    omega = estimate.frequencies(points)
    low, high = estimate.interval(omega, level)
    densities = {"spectrum": estimate(omega), "low": low, "high": high}
    return {
        "frequency": (omega * convention.frequency_factor).tolist(),
        **{
            name: (values * convention.density_factor).tolist()
            for name, values in densities.items()
        },
        "constrained": estimate.constrained(omega).tolist(),
        "upper_bound": estimate.is_upper_bound(omega).tolist(),
    }


def _probed_band(curve: Measurement) -> tuple[float, float] | None:
    """That of a record, or the one frequency of a train or a lock as both ends."""
    if is_record(curve.sequence):
        return curve.periodogram.band
    return (omega, omega) if (omega := steady_frequency(curve.sequence)) else None


def fit_data(estimate: Estimate, ids: Sequence[int], field: float | None = None) -> dict[str, Any]:
    """The JSON of `fit`, in the library's units.

    Args:
        estimate: The fit to describe.
        ids: One id for each of its curves, as `Campaign.ids_of` gives them.
        field: The magnetic field in tesla, for naming nuclei. By default that of the fit.
    """
    field = field or estimate.settings.field
    curves = [
        {
            "id": id,
            "sequence": curve.sequence.name,
            "kind": curve.sequence.kind,
            "probes": _probed_band(curve),
            "passband": _probed_band(curve),
            **asdict(fit),
            "course": (course := course_of(estimate, index)) and course._asdict(),
            "readout": {k: v._asdict() for k, v in estimate.readout(index)._asdict().items()},
        }
        for index, (id, curve, fit) in enumerate(
            zip(ids, estimate.measurements, estimate.curves, strict=True)
        )
    ]
    return {
        "verdict": estimate.verdict,
        "reasons": estimate.reasons,
        "findings": [
            asdict(finding) | {"curves": [ids[k] for k in finding.curves]}
            for finding in estimate.findings
        ],
        "method": estimate.settings.method,
        "reduced_chi2": estimate.reduced_chi2,
        "band": estimate.band,
        "uncertainty": estimate.mean_uncertainty(),
        "unconstrained": estimate.unconstrained,
        "peaks": [peak_data(peak, field) for peak in estimate.peaks],
        "possible_peaks": [peak_data(peak, field) for peak in estimate.possible_peaks],
        **model_data(estimate, ids),
        "curves": curves,
        "records": record_columns(estimate, ids, Convention()),
        "convention": Convention().describe(),
        "spectrum": spectrum_columns(estimate, Convention()),
    }


def peak_columns(peaks: Sequence[Peak], convention: Convention, field: float | None) -> Columns:
    factors = {
        ("center", "center"): convention.frequency_factor,
        ("width", "half_width"): convention.frequency_factor,
        ("height", "height"): convention.density_factor,
        ("area", "variance"): convention.variance_factor / math.pi,
    }
    columns = {
        name + suffix: [getattr(peak, own + suffix) * factor for peak in peaks]
        for (own, name), factor in factors.items()
        for suffix in ("", "_error")
    }
    amplitude_factor = math.sqrt(convention.variance_factor)
    nuclei = [" ".join(peak.nuclei(field)) if field else "" for peak in peaks]
    return columns | {
        "share_of_runs": [peak.share for peak in peaks],
        "nuclei": nuclei,
        "rivals": [" ".join(peak.rivals) for peak in peaks],
        "rms_amplitude": [peak.rms_amplitude * amplitude_factor for peak in peaks],
        "rms_amplitude_error": [peak.rms_amplitude_error * amplitude_factor for peak in peaks],
        "found_in": [peak.share for peak in peaks],
    }


def curve_columns(estimate: Estimate, ids: Sequence[int]) -> Columns:
    """Every point of every decay. Frequency records have `record_columns`."""
    dataset = estimate.dataset
    points = np.flatnonzero(~dataset.is_record[dataset.curves])
    curves, times = dataset.curves[points], dataset.probes.times[points]
    owners = [estimate.measurements[k] for k in curves]
    return {
        "curve": [int(ids[k]) for k in curves],
        "source": [curve.source for curve in owners],
        "sequence": [curve.sequence.name for curve in owners],
        "total_time_s": times.tolist(),
        "signal": dataset.values[points].tolist(),
        "error": dataset.sigma[points].tolist(),
        "fit": estimate.linear_model.fitted[points].tolist(),
        "outlier": estimate.noise.outliers[points].tolist(),
        "refitted_as": [estimate.curves[k].refitted_as or "" for k in curves],
        "kind": [curve.sequence.kind for curve in owners],
        "n_pulses": [int(m.sequence.pulses_at(t)) for m, t in zip(owners, times, strict=True)],
        "origin": [curve.source for curve in owners],
    }


def record_columns(estimate: Estimate, ids: Sequence[int], convention: Convention) -> Columns:
    """Every bin of every frequency record's periodogram, in the units of the spectrum."""
    columns: Columns = {name: [] for name in ("curve", "frequency", *_RECORD_DENSITIES)}
    for index in by_kind(estimate.measurements).get("frequency record", ()):
        fit = estimate.periodogram(index)
        columns["curve"] += [int(ids[index])] * len(fit.omega)
        columns["frequency"] += (fit.omega * convention.frequency_factor).tolist()
        for name, own in _RECORD_DENSITIES.items():
            columns[name] += (getattr(fit, own) * convention.density_factor).tolist()
    return columns


def source_columns(estimate: Estimate, convention: Convention) -> Columns:
    """The sources and then the possible ones. A cell is empty where a kind has no such number."""
    sources = [source_data(s, convention) for s in (*estimate.sources, *estimate.possible_sources)]
    parameters = {
        name + suffix: [source["parameters"].get(name, {}).get(part, "") for source in sources]
        for name in _SOURCE_PARAMETERS
        for part, suffix in _PARTS.items()
    }
    return {
        "kind": [source["kind"] for source in sources],
        "established": [k < len(estimate.sources) for k in range(len(sources))],
        "nucleus": [source["nucleus"] or "" for source in sources],
        **parameters,
        "share_of_runs": [source["share"] for source in sources],
        "depth": [source["depth"] for source in sources],
        "rivals": [" ".join(source["rivals"]) for source in sources],
        "found_in": [source["share"] for source in sources],
    }
