"""From published CPMG curves of an NV centre to a one-column figure and a table of parameters.

The data are those of arXiv:2301.05079, at github.com/trianam/noiseSpectroscopyNV. Give the folder
that holds its seven files at 403.7 G.
"""

import argparse
from pathlib import Path

from vqns_design import Campaign, read_measurements
from vqns_design.reports.explanation_files import export_parameters

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path)
parser.add_argument("--output", type=Path, default=Path("examples/output"))
arguments = parser.parse_args()
output = arguments.output
output.mkdir(parents=True, exist_ok=True)

campaign = Campaign.open_or_create(output / "nv-centre.json", field="403.7G")
for path in sorted(arguments.data.glob("*.dat")):
    campaign.add_all(
        read_measurements(
            path, sequence="cpmg", pattern="_N{N}.dat", time_unit="us", axis="half-spacing"
        )
    )

explanation = campaign.estimate().explain()
print(explanation.summary, *explanation.notes, sep="\n")
export_parameters(explanation, output / "nv-centre.tex", coupling="electron")
figure = campaign.plot(components=True)
figure.savefig(output / "nv-centre.pdf")
figure.savefig(output / "nv-centre.png", dpi=200)
print(figure.caption)
