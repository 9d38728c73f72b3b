"""Published data: the NV line under ten seeds, and the hBN curves against DDNS."""

import argparse
import math
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from vqns_design import attenuation_by_quadrature, ddns, read_measurements, reconstruct


def nv_line(folder):
    options = {
        "sequence": "cpmg",
        "pattern": "_N{N}.dat",
        "time_unit": "us",
        "axis": "half-spacing",
    }
    curves = [
        read_measurements(path, **options)[0] for path in sorted(folder.glob("nv-cpmg-403G/*.dat"))
    ]
    fits = [reconstruct(curves, (math.tau * 50e3, math.tau * 2e6), seed) for seed in range(10)]
    centers = [fit.peaks[0].center / math.tau / 1e3 for fit in fits]
    print(
        f"NV top peak, 10 seeds: {min(centers):.2f} to {max(centers):.2f} kHz; reduced χ² "
        f"{fits[0].reduced_chi2:.2f}\n"
    )


def by_fit(curves, **options):
    estimate = reconstruct(curves, **options)
    return lambda m: estimate.coherence(m.sequence, m.times)


def by_ddns(curves):
    spectrum = ddns(curves)
    return lambda m: np.exp(
        -attenuation_by_quadrature(spectrum, m.sequence.with_pulse_width(0), m.times)
    )


def residual_and_held_out(method, curves):
    """RMS over all points: of the fit to all curves, and of each curve predicted from the rest."""
    whole = method(curves)
    fitted = [whole(m) - m.coherence for m in curves]
    held_out = [
        method([other for other in curves if other is not m])(m) - m.coherence for m in curves
    ]
    return [f"{np.sqrt(np.mean(np.concatenate(misses) ** 2)):.3f}" for misses in (fitted, held_out)]


def hbn(folder):
    (path,) = folder.glob("hbn-xy8/*.json")
    finite = read_measurements(
        path, sequence="xy8", time_unit="ns", axis="total", pulse_width=24e-9
    )
    ideal = [m.replace(sequence=m.sequence.with_pulse_width(0)) for m in finite]
    even = [m.replace(sigma=0.08) for m in finite]
    rows = {
        "24 ns pulses": (by_fit, finite),
        "24 ns pulses, `--pulse-loss`": (lambda curves: by_fit(curves, pulse_loss=True), finite),
        "24 ns pulses, one error of 0.08 on every point": (by_fit, even),
        "ideal pulses": (by_fit, ideal),
        "DDNS": (by_ddns, ideal),
    }
    floor = np.sqrt(
        np.mean(np.concatenate([m.coherence - m.coherence.clip(0, 1) for m in finite]) ** 2)
    )
    print_table(
        ["fit", "RMS residual", "leave-one-out RMS"],
        [[name, *residual_and_held_out(*row)] for name, row in rows.items()],
    )
    print(f"Points outside 0 to 1 alone leave {floor:.3f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds the data sets")
    folder = parser.parse_args().folder
    nv_line(folder)
    hbn(folder)
