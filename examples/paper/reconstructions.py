"""The paper's figures 2 and 3: three Lorentzians, with 2% noise too, an Ohmic spectrum and 1/f."""

import numpy as np
from common import THREE_LORENTZIANS, arguments, both_methods, draw, simulate
from matplotlib.figure import Figure

MIXED = (0, 1, 2, 3, 8, 16, 32)
SMOOTH = {"method": "adamw", "basis_size": 20, "threshold": 3e-5}
CASES = {
    "Three Lorentzians": (THREE_LORENTZIANS, MIXED, 0, {"basis_size": 3, "threshold": 1e-5}),
    # The paper's ξ = 1.17e-4 lies below this noise's variance, so ξ is taken from the noise.
    "With 2% noise": (THREE_LORENTZIANS, MIXED, 0.02, {"basis_size": 10}),
    "Ohmic": (lambda w: 3.3 * np.abs(w) / (w**2 + 1.1**2), range(7), 0, SMOOTH),
    "1/f": (lambda w: 6 / np.abs(w), (1, 2, 3, 4, 8, 16, 32), 0, SMOOTH),
}

options = arguments(__doc__)
figure = Figure(figsize=(10, 7), layout="constrained")
for ax, (title, (spectrum, counts, noise, settings)) in zip(
    figure.subplots(2, 2).flat, CASES.items(), strict=True
):
    omega = np.linspace(1 if title == "1/f" else 0.1, 20, 300)
    fits = both_methods(
        simulate(spectrum, counts, noise=noise), (0.1, 20), options.quick, **settings
    )
    draw(ax, fits, spectrum, omega, title)
figure.savefig(options.output / "reconstructions.png", dpi=100)
