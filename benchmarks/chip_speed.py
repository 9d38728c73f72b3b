"""The time and memory of each command on a simulated chip, and how they grow with its size."""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, process_pool, run_command
from vqns_design import Chip
from vqns_design.simulation.chip import SETTINGS, simulated_chip

QUBITS, POINTS, SIGMA = 156, 30, 0.02
SEQUENCES = "fid", "echo", "cpmg4", "cpmg16", "cpmg32", "cpmg64", "cpmg128"


def exact_curves():
    """The times (sequences, points) and the coherences (qubits, sequences, points)."""
    qubits = list(simulated_chip(QUBITS).values())
    times = np.array([qubits[1].sweep(name, POINTS, 1e-4) for name in SEQUENCES])
    sweeps = list(zip(SEQUENCES, times, strict=True))
    return times, np.array([[qubit.coherence(*sweep) for sweep in sweeps] for qubit in qubits])


def write_file(path, count, times, exact):
    """One long table. A larger chip repeats the spectra, with fresh noise."""
    rng = np.random.default_rng(count)
    with path.open("w") as stream:
        stream.write("qubit,sequence,total time (s),coherence,error\n")
        for k in range(count):
            curves = zip(SEQUENCES, times, rng.normal(exact[k % QUBITS], SIGMA), strict=True)
            for name, own, values in curves:
                points = zip(own, values, strict=True)
                stream.writelines(f"q{k},{name},{t:.6g},{v:.5f},{SIGMA}\n" for t, v in points)


def measure(folder, count, curves, commands):
    chip, file = folder / f"chip{count}", folder / "curves.csv"
    write_file(file, count, *curves)
    Chip.create(chip, count, **SETTINGS)
    results = {"add": run_command("add", file, "-c", chip)}
    if count <= QUBITS:
        alone = shutil.copytree(chip, folder / f"alone{count}")
        results["fit --workers 1"] = run_command("fit", "-c", alone, "--workers", 1)
    for command in commands:
        results[command] = run_command(command, "-c", chip)
    return [
        [f"{count:,}", f"`{name}`", f"{seconds:.1f}", f"{seconds / count:.3f}", f"{size:.0f}"]
        for name, (seconds, size) in results.items()
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[QUBITS, 10 * QUBITS])
    parser.add_argument("--commands", nargs="+", default=["fit", "report", "suggest"])
    arguments = parser.parse_args()
    # Elsewhere, since a command's memory is counted from that of the process which starts it.
    with process_pool(1) as pool:
        curves = pool.submit(exact_curves).result()
    with tempfile.TemporaryDirectory() as scratch:
        for size in arguments.sizes:
            rows = measure(Path(scratch), size, curves, arguments.commands)
            print_table(["qubits", "command", "time (s)", "a qubit (s)", "memory (MB)"], rows)
