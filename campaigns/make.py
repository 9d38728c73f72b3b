"""Makes the three simulated campaigns in this folder, replacing the old ones."""

from pathlib import Path

from vqns_design import Campaign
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


if __name__ == "__main__":
    for stem, name in FILES.items():
        make(Path(__file__).with_name(f"{stem}.json"), name)
