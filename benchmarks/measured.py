"""Published data: each set's verdict and leave-one-curve-out error, and hBN against DDNS."""

import argparse
import math
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, process_pool
from vqns_design import attenuation_by_quadrature, ddns, read_measurements, reconstruct
from vqns_design.analysis.prediction import predict

# For each set: its files, the field in tesla, and how the files are read.
SETS = {
    "nv-spins": (
        "*.xlsx", 440.1e-4, {"time_unit": "s", "axis": "half-spacing", "signal": "population"},
    ),
    "nv-cpmg-403G": (
        "*.dat", 403.7e-4,
        {"sequence": "cpmg", "pattern": "_N{N}.dat", "time_unit": "us", "axis": "half-spacing"},
    ),
    "nv-qudi": (
        "*.dat", None,
        {"sequence": "cpmg", "pattern": "XY{N}", "axis": "spacing", "pulse_width": 12.85e-9},
    ),
    "hbn-xy8": (
        "*.json", None,
        {"sequence": "xy8", "time_unit": "ns", "axis": "total", "pulse_width": 24e-9},
    ),
}  # fmt: skip


def read(folder, name):
    pattern, _, options = SETS[name]
    return [
        m
        for path in sorted(folder.glob(f"{name}/{pattern}"))
        for m in read_measurements(path, **options)
    ]


def pooled_rms(each, curves):
    return f"{np.sqrt(np.average(np.square(each), weights=[len(m) for m in curves])):.3f}"


def held_out(curves, field, index):
    others = reconstruct(curves[:index] + curves[index + 1 :], field=field)
    return predict(others, curves[index])


def summary(folder, name, executor):
    curves, field, start = read(folder, name), SETS[name][1], time.perf_counter()
    estimate = reconstruct(curves, field=field)
    seconds = time.perf_counter() - start
    print(f"{name}:", *estimate.reasons, sep="\n  ")
    for source in estimate.sources:
        print(
            "  in kHz:",
            {k: f"{v.value / math.tau / 1e3:.1f}" for k, v in source.parameters.items()},
        )
    print("  peaks in kHz:", [f"{peak.center / math.tau / 1e3:.1f}" for peak in estimate.peaks])
    left_out = list(executor.map(partial(held_out, curves, field), range(len(curves))))
    return [
        name,
        estimate.verdict,
        pooled_rms([fit.rms for fit in estimate.curves], curves),
        pooled_rms([prediction.rms for prediction in left_out], curves),
        f"{np.median([prediction.reduced_chi2 for prediction in left_out]):.1f}",
        f"{seconds:.0f}",
    ]


def ddns_held_out(curves):
    ideal, misses = [m.replace(sequence=m.sequence.with_pulse_width(0)) for m in curves], []
    for m in ideal:
        spectrum = ddns([other for other in ideal if other is not m])
        predicted = np.exp(-attenuation_by_quadrature(spectrum, m.sequence, m.times))
        misses.append(np.sqrt(np.mean((predicted - m.coherence) ** 2)))
    return pooled_rms(misses, curves)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds the data sets")
    folder = parser.parse_args().folder
    with process_pool() as pool:
        rows = [summary(folder, name, pool) for name in SETS]
    print_table(
        ["set", "verdict", "RMS when fitted", "RMS when left out", "its χ²", "fit (s)"], rows
    )
    print(f"hbn-xy8, left out and predicted by DDNS: {ddns_held_out(read(folder, 'hbn-xy8'))}")
