"""After the paper's figure 4, on a simulated shallow NV at 454 G: ¹H is there, and ¹³C is not."""

import numpy as np
from common import arguments, both_methods
from matplotlib.figure import Figure

from vqns_design import ddns
from vqns_design.reports.figures import plot_spectrum
from vqns_design.simulation.presets import PRESETS

options, nv = arguments(__doc__), PRESETS["nv"]
qubit, band, field = nv.qubit(sigma=0.03), nv.settings["band"], nv.settings["field"]
names = [f"cpmg{count}" for count in (1, 2, 4, 8, 16, 32, 64, 96, 128, 256)]
curves = [qubit.measure(name, qubit.sweep(name, 60, 1e-5)) for name in names]

# ω0 is set so that the initial centres reach the ¹H line; ξ follows from the noise.
fits = both_methods(
    curves,
    band,
    options.quick,
    method="adamw",
    omega0=0.8e6,
    basis_size=40,
    learning_rate=0.02,
    weight_decay=0.4,
)
figure = Figure(figsize=(5.5 * len(fits), 4), layout="constrained")
for ax, (name, estimate) in zip(np.ravel(figure.subplots(1, len(fits))), fits.items(), strict=True):
    plot_spectrum(ax, estimate, field=field, truth=nv.spectrum, overlays=[ddns(curves)])
    ax.set_title(name, pad=16)
    found = [f"{peak.center / 2e6 / np.pi:.3f} MHz {peak.nuclei(field)}" for peak in estimate.peaks]
    print(f"{name}: peaks at {', '.join(found) or 'no frequency'}")
figure.savefig(options.output / "shallow_nv.png", dpi=100)
