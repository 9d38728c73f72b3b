"""Advice as one OpenQASM 3 program, which plays each point in turn and measures it into a bit.

It is a flat list of rz, sx, x and delay, since many backends take no loops. A pulse's axis is set
by turning the frame with rz: a compiler may play `y` as an x pulse, which spoils an XY sequence.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.errors import InputError
from vqns_design.reports.outputs import Output, check_target
from vqns_design.units import format_time

_NO_GATES_FOR = {
    "spin lock": "a spin lock is a steady drive",
    "frequency record": "a frequency record follows the wall clock",
}
# The rz for each number of quarter turns; sequences have no other phases.
_TURNS: tuple[list[str], ...] = ([], ["rz(pi/2) q;"], ["rz(pi) q;"], ["rz(-pi/2) q;"])
# In quarter turns from x: sx takes |0⟩ to −y, and −y to |1⟩.
_SX_AZIMUTH = -1
# In clock steps. A pulse that falls midway between two steps always takes the later one.
_TIE = 1e-6
# Decimals of a nanosecond: Qiskit warns of a delay that misses its clock by over a femtosecond.
_DECIMALS = 6


def qasm_outputs(steps: Sequence[Suggestion], path: Path) -> list[Output]:
    """The file that holds `qasm_program(steps)`, before it is written.

    Args:
        steps: The experiments.
        path: A file name that ends in .qasm.
    """
    program = qasm_program(steps)
    check_target(path, ".qasm")
    return [Output.of_text(path, "plan", program, verbatim=True)]


def qasm_program(steps: Sequence[Suggestion]) -> str:
    """OpenQASM 3 for one qubit. Bit c[k] has the k-th point, counting through all the steps.

    Full coherence gives 1, and so does a qubit that has not yet relaxed in a T1 curve.

    Args:
        steps: Pulse sequences, trains and T1 curves. Other kinds raise InputError.
    """
    for step in steps:
        if cause := _NO_GATES_FOR.get(step.sequence.kind):
            raise InputError(
                f"OpenQASM gates cannot play {step.sequence}, since {cause}. Export to .json or "
                ".csv, or ask for advice without that kind of experiment."
            )
    points = [(step, point) for step in steps for point in step.points()]
    if not points:
        raise InputError("There is nothing to measure, so no OpenQASM program was written.")
    lines = [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        "",
        "// Each point has its own bit, which is 1 if the qubit keeps its state.",
        "// Compile without optimisation, so that the pulses are played as they stand.",
        *dict.fromkeys(_width_comment(point) for _, point in points if point.n_pulses),
        "",
        "qubit q;",
        f"bit[{len(points)}] c;",
    ]
    for bit, (step, point) in enumerate(points):
        about = f"// c[{bit}]: {step.sequence.name}, total time {point.times[0]:.12g} s"
        about += f", N = {point.n_pulses}" if step.sequence.kind == "train" else ""
        about += f", {step.shots} shots" if step.shots else ""
        lines += ["", about, "reset q;", *_gates(point), f"c[{bit}] = measure q;"]
    return "\n".join(lines) + "\n"


def _width_comment(point: Suggestion) -> str:
    if width := point.sequence.pulse_width:
        duration = format_time(width, 6).replace("µ", "u")
        return f"// The delays allow for x gates of {duration}, and for rz gates of no length."
    return "// The delays allow nothing for the x gates. Set their length as the pulse width."


def _gates(point: Suggestion) -> list[str]:
    *before_pulses, last = (f"delay[{_nanoseconds(delay)}ns] q;" for delay in _delays(point))
    if point.sequence.kind == "relaxation":
        return ["x q;", last]
    # In quarter turns from the prepared state: the axis of the gates' x, and the state itself.
    gates, frame, state = ["sx q;"], -_SX_AZIMUTH, 0
    axes = np.rint(point.phases / (np.pi / 2)).astype(int)
    for delay, axis in zip(before_pulses, axes, strict=True):
        gates += [delay, *_TURNS[(frame - axis) % 4], "x q;"]
        frame, state = axis, 2 * axis - state
    return [*gates, last, *_TURNS[(frame - state + _SX_AZIMUTH) % 4], "sx q;"]


def _delays(point: Suggestion) -> list[float]:
    """The seconds before each π pulse and after the last. Rounding to the clock does not add up."""
    point.sequence.check_times(point.times)
    width, tick = point.sequence.pulse_width, point.clock_step
    starts = np.append(point.pulse_times[0] - width / 2, point.times[0])
    waited = starts - width * np.arange(len(starts))
    if tick:
        waited = tick * np.floor(waited / tick + 0.5 + _TIE)
    # Pulses that touch, or nearly, must not get a delay below 0 from the rounding.
    waited = np.maximum.accumulate(np.clip(waited, 0, max(waited[-1], 0)))
    return np.diff(waited, prepend=0).tolist()


def _nanoseconds(seconds: float) -> str:
    return f"{seconds * 1e9:.{_DECIMALS}f}".rstrip("0").rstrip(".")
