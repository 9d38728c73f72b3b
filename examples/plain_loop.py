"""Ask, measure, tell: the loop written out, on a simulated transmon. Run it again to resume."""

from pathlib import Path

from vqns_design import Campaign
from vqns_design.simulation.presets import PRESETS

transmon, path = PRESETS["transmon"], Path("plain-loop.json")
campaign = (
    Campaign.open(path) if path.exists() else Campaign.create(path, goal=0.15, **transmon.settings)
)
instrument = transmon.qubit(seed=len(campaign.entries))

for _ in range(8):
    for step in campaign.plan(points=40, max_sequences=3):
        # In a lab: play step.pulse_times with step.phases, and build a Measurement of the result.
        campaign.add(instrument.measure(step.sequence, step.times))
    outlook = campaign.outlook()
    print(outlook.message)
    if outlook.finished:
        break
