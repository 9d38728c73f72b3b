"""After the paper's figure 4, on a simulated shallow NV at 454 G: ¹H is there, and ¹³C is not."""

import numpy as np
from common import arguments
from matplotlib.figure import Figure

from vqns_design import ddns, reconstruct
from vqns_design.reports.figures import plot_spectrum
from vqns_design.simulation.presets import PRESETS

options, nv = arguments(__doc__), PRESETS["nv"]
qubit, band, field = nv.qubit(sigma=0.03), nv.settings["band"], nv.settings["field"]
names = [f"cpmg{count}" for count in (1, 2, 4, 8, 16, 32, 64, 96, 128, 256)]
curves = [qubit.measure(name, qubit.sweep(name, 60, 1e-5)) for name in names]

estimate = reconstruct(curves, band)
figure = Figure(figsize=(6.5, 4), layout="constrained")
plot_spectrum(figure.subplots(), estimate, field=field, truth=nv.spectrum, overlays=[ddns(curves)])
figure.savefig(options.output / "shallow_nv.png", dpi=100)
found = [f"{peak.center / 2e6 / np.pi:.3f} MHz {peak.nuclei(field)}" for peak in estimate.peaks]
print(f"peaks at {', '.join(found) or 'no frequency'}")
