"""From a simulated transmon, off its sweet spot, to a one-column figure and a table of parameters.

Its flux noise is 2 µΦ0/√Hz at 1 Hz and falls as 1/f^0.9, above a white floor. T1 is 150 µs, and the
readout is counted in shots.
"""

import argparse
from pathlib import Path

import numpy as np

from vqns_design import Campaign, Flaws, ImperfectQubit, PulseSequence
from vqns_design.reports.explanation_files import export_parameters

SLOPE_IN_GHZ, FLUX_AT_ONE_HERTZ, EXPONENT, FLOOR, T1 = 1.2, 2e-6, 0.9, 4e3, 150e-6


def spectrum(omega):
    hertz = np.hypot(omega / (2 * np.pi), 1.0)
    return (2e9 * np.pi * SLOPE_IN_GHZ * FLUX_AT_ONE_HERTZ) ** 2 / hertz**EXPONENT + FLOOR


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--output", type=Path, default=Path("examples/output"))
output = parser.parse_args().output
output.mkdir(parents=True, exist_ok=True)

qubit = ImperfectQubit(spectrum, seed=1, t1=T1, flaws=Flaws(shots=4000))
campaign = Campaign.open_or_create(output / "transmon.json", band="5kHz:1MHz")
for name in ("t1", "fid", "echo", "cpmg4", "cpmg16", "cpmg64", "cpmg256"):
    sequence = PulseSequence.parse(name)
    campaign.add(qubit.measure(sequence, qubit.sweep(sequence, 30, 50e-6)))

explanation = campaign.estimate().explain()
print(explanation.summary, *explanation.notes, sep="\n")
export_parameters(explanation, output / "transmon.tex", coupling=f"{SLOPE_IN_GHZ}GHz/Phi0")
figure = campaign.plot(components=True)
figure.savefig(output / "transmon.pdf")
figure.savefig(output / "transmon.png", dpi=200)
print(figure.caption)
