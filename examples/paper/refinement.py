"""The paper's figure 5: the interval narrows where the added sequences' sensitivity G lies."""

import numpy as np
from common import arguments, default_fit, draw, simulate
from matplotlib.figure import Figure

from vqns_design import Lorentzians, sensitivity

SPECTRUM = Lorentzians([1.2, 0.9, 0.8, 0.9, 0.6], [0, 3.4, 7, 12, 16], [1.0, 0.6, 1.2, 1.0, 1.5])
ENDS = {0: 3, 1: 4, 8: 5, 32: 6, 5: 5}
STAGES = {"FID and echo": 2, "+ CPMG 8 and 32": 4, "+ CPMG 5": 5}

options = arguments(__doc__)
# Below ω ≈ 1.5 these short curves resolve little, and no added sequence changes that.
curves, omega = simulate(SPECTRUM, list(ENDS), ends=list(ENDS.values())), np.linspace(1.5, 20, 300)
figure = Figure(figsize=(13, 6.5), layout="constrained")
for (upper, lower), (title, count) in zip(figure.subplots(2, 3).T, STAGES.items(), strict=True):
    fits = {"default": default_fit(curves[:count], (0.1, 20), options.quick)}
    each = [sensitivity(m.sequence, fits["default"], omega, times=m.times) for m in curves[:count]]
    for curve, g in zip(curves, each, strict=False):
        upper.plot(omega, g, lw=1, label=str(curve.sequence))
    upper.plot(omega, sum(each), "k", label="sum")
    upper.set(title=title, xlabel="ω / ω₀", ylabel="G(ω) · ω₀³")
    upper.legend(fontsize="small")
    draw(lower, fits, SPECTRUM, omega, title)
figure.savefig(options.output / "refinement.png", dpi=90)
