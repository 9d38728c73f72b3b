"""Advice as OpenQASM 3, run on a simulated qubit in Qiskit Aer, with the counts coming back.

It needs: pip install qiskit qiskit-qasm3-import qiskit-aer
"""

from pathlib import Path

import numpy as np
from qiskit import qasm3
from qiskit.circuit import ParameterVector
from qiskit_aer import AerSimulator

from vqns_design import Campaign, Lorentzians, Measurement
from vqns_design.reports.qasm import qasm_program

KHZ, SHOTS = 2e3 * np.pi, 400
TRUTH = Lorentzians(heights=[2e5, 6e4], centers=[0, 90 * KHZ], widths=[10 * KHZ, 30 * KHZ])


def noise_phases(edges):
    """For each shot, the phases that a new trajectory of the noise leaves between `edges` (s)."""
    bins = np.geomspace(0.01 * KHZ, 5000 * KHZ, 400)
    omega = np.sqrt(bins[1:] * bins[:-1])
    sizes = np.sqrt(TRUTH(omega) * np.diff(bins) / np.pi) / omega
    angles = np.outer(edges, omega)
    waves = np.hstack([sizes * np.sin(angles), sizes * np.cos(angles)])
    return np.diff(waves, axis=0) @ rng.standard_normal((waves.shape[1], SHOTS))


def run_on_aer(circuit):
    """Stands in for a backend. Each delay becomes a turn about z, which the pulses then filter."""
    noisy, turns = circuit.copy_empty_like(), {}
    for instruction in circuit.data:
        if instruction.name == "reset":
            edges, angles = [0.0], ParameterVector(f"after{len(turns)}")
        if instruction.name == "delay":
            edges.append(edges[-1] + 1e-9 * instruction.params[0])
            angles.resize(len(angles) + 1)
            noisy.rz(angles[-1], 0)
        else:
            noisy.append(instruction)
        if instruction.name == "measure":
            turns.update(zip(angles, noise_phases(edges).tolist(), strict=True))
    aer = AerSimulator(seed_simulator=int(rng.integers(2**31)), max_parallel_threads=1)
    result = aer.run(noisy, parameter_binds=[turns], shots=1, memory=True).result()
    return [result.get_memory(shot)[0] for shot in range(SHOTS)]


path = Path("qiskit-loop.json")
settings = {"band": (20 * KHZ, 200 * KHZ), "max_pulses": 8, "clock_step": 4e-9}
campaign = Campaign.open(path) if path.exists() else Campaign.create(path, **settings)
rng = np.random.default_rng(len(campaign.entries))

for _ in range(3):
    steps = campaign.plan(points=20, max_sequences=3)
    bitstrings = run_on_aer(qasm3.loads(qasm_program(steps)))
    # Qiskit writes bit 0 last.
    ones = iter(np.sum([[bit == "1" for bit in reversed(shot)] for shot in bitstrings], axis=0))
    for step in steps:
        counts = [next(ones) for _ in step.times]
        campaign.add(Measurement.from_counts(step.sequence, step.times, counts, SHOTS))
    print("measured", ", ".join(str(step.sequence) for step in steps))

estimate = campaign.estimate()
print(f"The fit is {estimate.verdict}. Two-sided S in 1/ms:")
print("  kHz  simulated  estimate  90% interval")
for omega in np.geomspace(*settings["band"], 6):
    truth, found, low, high = (
        np.array([TRUTH(omega), estimate(omega), *estimate.interval(omega)]) / 1e3
    )
    print(f"{omega / KHZ:5.0f} {truth:10.0f} {found:9.0f}  {low:.0f} to {high:.0f}")
