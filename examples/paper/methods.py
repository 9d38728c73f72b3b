"""After the paper's SI section VI: every method on the same curves, clean, noisy and sparse."""

import numpy as np
from common import THREE_LORENTZIANS, arguments, both_methods, relative_error, simulate
from matplotlib.figure import Figure

from vqns_design import ddns, ftns

CONDITIONS = {"101 points": (101, 0), "1% noise": (101, 0.01), "31 points": (31, 0)}
COUNTS = (0, 1, 4, 8, 16, 32)

options, omega, errors = arguments(__doc__), np.linspace(0.1, 20, 300), {}
figure = Figure(figsize=(13, 4), layout="constrained")
for ax, (title, (points, noise)) in zip(figure.subplots(1, 3), CONDITIONS.items(), strict=True):
    curves = simulate(THREE_LORENTZIANS, COUNTS, points, noise)
    found = {
        "FTNS, FID": ftns(curves[0]),
        "FTNS, echo": ftns(curves[1]),
        "DDNS, CPMG 4 to 32": ddns(curves),
    }
    for label, used in {"FID and echo": curves[:2], "all six curves": curves}.items():
        fits = both_methods(used, (0.1, 20), options.quick, basis_size=6)
        found |= {f"{name}, {label}": fit for name, fit in fits.items()}
    for name, spectrum in found.items():
        errors.setdefault(name, []).append(relative_error(spectrum, THREE_LORENTZIANS, omega))
        ax.plot(omega, spectrum(omega), lw=1, label=name)
    ax.plot(omega, THREE_LORENTZIANS(omega), "k--", label="simulated truth")
    ax.set(title=title, xlabel="ω / ω₀", ylabel="S(ω) / ω₀, two-sided", ylim=(-0.3, 3))
ax.legend(fontsize="x-small")
figure.savefig(options.output / "methods.png", dpi=90)

print("| method | " + " | ".join(CONDITIONS) + " |\n" + "| --- " * 4 + "|")
for name, row in errors.items():
    print(f"| {name} | " + " | ".join(f"{error:.1%}" for error in row) + " |")
