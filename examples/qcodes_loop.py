"""`Campaign.run` driving a simulated instrument through QCoDeS (pip install qcodes).

Each curve is a QCoDeS run, which is exported to netCDF and read back like any lab file.
"""

from pathlib import Path

from qcodes.dataset import Measurement, initialise_or_create_database_at, load_or_create_experiment
from qcodes.instrument import Instrument

from vqns_design import Campaign, read_measurements
from vqns_design.simulation.presets import PRESETS

TRANSMON = PRESETS["transmon"]


class SimulatedSetup(Instrument):
    """Stands in for a pulse generator and a readout."""

    def __init__(self, name):
        super().__init__(name)
        qubit = TRANSMON.qubit()
        self.add_parameter("sequence", set_cmd=None, initial_value="fid")
        self.add_parameter("delay", unit="s", set_cmd=None, initial_value=0.0)
        self.add_parameter(
            "coherence", get_cmd=lambda: qubit.measure(self.sequence(), self.delay()).coherence[0]
        )


initialise_or_create_database_at(Path("qcodes-loop.db").resolve())
setup, experiment = (
    SimulatedSetup("setup"),
    load_or_create_experiment("noise spectroscopy", "simulated"),
)


def measure(step):
    run = Measurement(exp=experiment, name=step.sequence.name)
    run.register_parameter(setup.delay)
    run.register_parameter(setup.coherence, setpoints=[setup.delay])
    setup.sequence(step.sequence.name)
    with run.run() as saver:
        for time in step.times:
            setup.delay(time)
            saver.add_result((setup.delay, time), (setup.coherence, setup.coherence()))
    saver.dataset.export("netcdf", path="qcodes-runs")
    (curve,) = read_measurements(
        saver.dataset.export_info.export_paths["nc"], sequence=step.sequence.name, axis="total"
    )
    return curve


path = Path("qcodes-loop.json")
campaign = Campaign.open(path) if path.exists() else Campaign.create(path, **TRANSMON.settings)
result = campaign.run(measure, goal=0.15, max_points=160, points=40, max_sequences=2)
print(f"Stopped: {result.reason}. The fit is {campaign.estimate().verdict}.")
setup.close()
