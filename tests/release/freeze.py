"""Writes version-1.json and interface.json, which are frozen: no later change may rewrite them.

It is kept to show how they were made, and runs only with release 0.1.0 (commit db68701) first on
the path: PYTHONPATH=RELEASE python -P tests/release/freeze.py
"""

import ast
import inspect
import json
import sys
import tempfile
import textwrap
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

import vqns_design as vq

HERE = Path(__file__).parent
sys.modules["tests"] = type(sys)("tests")  # this checkout's, and not the release's
sys.modules["tests"].__path__ = [str(HERE.parent)]

from tests.release import commands, library  # noqa: E402


def _curves():
    spectrum = vq.Lorentzians([2e6, 3e6], [0, 14e6], [4e6, 0.7e6])
    qubit = vq.SimulatedQubit(spectrum, 0.015, seed=1, t1=1e-3)

    def measure(name, end, points=24, **fields):
        sequence = vq.PulseSequence.parse(name).with_pulse_width(2e-9)
        curve = qubit.measure(sequence, np.linspace(end / points, end, points).round(9))
        values = fields.pop("change", lambda t, c: c)(curve.times, curve.coherence)
        return curve.replace(coherence=values.round(4), source=f"simulated {name}", **fields)

    def with_outlier(times, values):
        return values - 0.4 * (np.arange(len(times)) == 5)

    return [
        measure("fid", 2e-6, detuning=1.2e7, change=lambda t, c: c * np.cos(1.2e7 * t)),
        measure("echo", 2.5e-6, sigma=None, change=with_outlier),
        measure("udd3", 3e-6, 8),
        measure("cpmg4", 3e-6, signal="scaled", group="day 1", change=lambda t, c: 0.8 * c),
        measure("xy8-1", 4e-6, 32, signal="raw", sigma=0.005, change=lambda t, c: 0.7 + 0.3 * c),
        measure("cpmg16", 6e-6, 32, sigma=0.004),  # understated, so that the verdict objects
    ], qubit


def write_campaign(path):
    curves, qubit = _curves()
    campaign = vq.Campaign.create(
        path, band=(2e6, 3e7), field=0.0523, goal=0.25, seed=3, families=("fid", "cpmg", "xy8"),
        max_pulses=16, pulse_width=1e-9, min_spacing=2e-8, clock_step=1e-9, max_time=2e-5,
        overhead=5e-6, readout_noise=2.0, runs=8, basis_size=24, regularisation=1.5, t1=1e-3,
        t1_uncertainty=0.1, pulse_loss=True, learning_rate=0.02, weight_decay=0.02,
        threshold=0.5, omega0=1e7, max_iterations=40,
    )  # fmt: skip
    campaign.add_all(curves)
    for id in (1, 4, 5):  # the paper's method takes normalised curves only
        campaign.exclude(id, "not normalised")
    campaign.configure(method="adamw", pulse_loss=False)
    campaign.tune(2)
    for id in (1, 4, 5):
        campaign.include(id)
    campaign.configure(method="lm", basis_size=24, pulse_loss=True, weight_decay=0.02)
    campaign.exclude(3, "the laser drifted")
    step = campaign.suggest(4, budget=60)[0]
    answer = qubit.measure(step.sequence, step.times)
    campaign.add(answer.replace(coherence=answer.coherence.round(4)))
    first, second = campaign.suggest(4, budget=60)[:2]
    first = replace(first, warning="The fit is doubtful.")
    campaign.set_pending([first], [first, replace(second, worthwhile=False)])

    # Rival aliases are too rare to wait for, so one goes in through the release's own writer.
    def with_alias(document):
        last = document.rounds[-1]
        peaks = [replace(peak, aliases=(3 * peak.center,)) for peak in last.peaks]
        return document.but(
            rounds=[*document.rounds[:-1], last.model_copy(update={"peaks": peaks})]
        )

    campaign._file.update(with_alias)


def _own_names(module):
    """What a module defines or lists in `__all__`, and not what it merely imports."""
    if module == "vqns_design":
        return {*vq.__all__, "__version__"}
    body = ast.parse(inspect.getsource(import_module(module))).body
    assigned = {t.id for node in body if isinstance(node, ast.Assign) for t in node.targets}
    return assigned | {node.name for node in body if hasattr(node, "name")}


def _compact(record):
    """JSON with each table wrapped like a paragraph."""

    def table(items):
        cells = (f"{json.dumps(k)}: {json.dumps(v)}".replace(" ", "\0") for k, v in items.items())
        lines = textwrap.wrap(", ".join(cells), 96, break_long_words=False, break_on_hyphens=False)
        return "".join(f"\n   {line}" for line in lines).replace("\0", " ")

    def section(tables):
        return ",\n".join(f"  {json.dumps(k)}: {{{table(v)}\n  }}" for k, v in tables.items())

    return "{\n" + ",\n".join(f' "{k}": {{\n{section(v)}\n }}' for k, v in record.items()) + "\n}\n"


def describe(folder):
    live = library.live_objects(folder)
    (folder / "commands").mkdir()
    printed, files = commands.outputs(folder / "commands")
    return {
        "names": {
            module: {k: v for k, v in library.names(module).items() if k in _own_names(module)}
            for module in library.MODULES
        },
        "members": {name: library.promised_members(name, value) for name, value in live.items()},
        "flags": commands.flags(),
        "json": printed,
        "files": files,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        if not library.CAMPAIGN.exists():
            write_campaign(Path(name, "new.json"))
            library.CAMPAIGN.write_bytes(Path(name, "new.json").read_bytes())
        (HERE / "interface.json").write_text(_compact(describe(Path(name))))
