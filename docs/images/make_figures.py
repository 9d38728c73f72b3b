"""Draws the pictures of the README, docs/figures.md and docs/chips.md, from simulated data."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from vqns_design import Campaign, Chip, Lorentzians, SimulatedQubit, reconstruct
from vqns_design.reports.chip.figure import map_figure

HERE, KHZ, DPI = Path(__file__).parent, 2e3 * np.pi, 180

with tempfile.TemporaryDirectory() as folder:
    campaign = Campaign.open(shutil.copy(HERE.parents[1] / "campaigns/shallow-nv.json", folder))
    campaign.plot(components=True).savefig(HERE / "figure.png", dpi=DPI)
    campaign.plot("spectrum,zoom", components=True).savefig(HERE / "spectrum.png", dpi=DPI)
    chip = Chip.open(shutil.copytree(HERE.parents[1] / "campaigns/chip", Path(folder, "chip")))
    map_figure(chip.survey()).savefig(HERE / "chip.png", dpi=DPI)

qubit = SimulatedQubit(Lorentzians([1e3, 3e6], [0, 432 * KHZ], [1e6, 2 * KHZ]), 0.05, seed=1)
spacings = np.append(np.linspace(3.3, 3.66, 19), np.linspace(5.5, 6.1, 31)) * 1e-6
curves = [qubit.measure(f"cpmg{n}", n * spacings) for n in (4, 8, 12, 16, 24, 32, 48)]
estimate = reconstruct(curves, (60 * KHZ, 540 * KHZ), field=0.04037)
estimate.plot().savefig(HERE / "figure-dips.png", dpi=DPI)
