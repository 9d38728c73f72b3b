"""Makes the simulated campaigns and the simulated chip in this folder, replacing the old ones."""

import shutil
from pathlib import Path

from vqns_design import Campaign, Chip
from vqns_design.simulation.chip import SETTINGS, simulated_chip
from vqns_design.simulation.presets import PRESETS

FILES = {"shallow-nv": "nv", "transmon": "transmon", "silicon-spin": "silicon"}


def make(path, name):
    path.unlink(missing_ok=True)
    campaign, qubit = (
        Campaign.create(path, goal=0.1, **PRESETS[name].settings),
        PRESETS[name].qubit(),
    )

    def measure(step):
        return qubit.measure(step.sequence, step.times).replace(source=f"simulated {name}")

    result = campaign.run(measure, max_points=800, points=50, max_sequences=3)
    print(f"{path.name}: {result.reason} after {len(campaign.rounds)} rounds")


def make_chip(folder, count=12, rounds=4):
    shutil.rmtree(folder, ignore_errors=True)
    chip, qubits = Chip.create(folder, count, **SETTINGS), simulated_chip(count)
    for _ in range(rounds):
        steps = chip.plan(points=45, sweep="plain")
        chip.add(
            {
                name: [
                    qubit.measure(s.sequence, s.times).replace(source="simulated") for s in steps
                ]
                for name, qubit in qubits.items()
            }
        )
    print(chip.survey())


if __name__ == "__main__":
    for stem, name in FILES.items():
        make(Path(__file__).with_name(f"{stem}.json"), name)
    make_chip(Path(__file__).with_name("chip"))
