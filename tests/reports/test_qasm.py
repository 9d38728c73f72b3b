"""Exported OpenQASM, as Qiskit reads, schedules and runs it."""

import numpy as np
import pytest
from qiskit import qasm3, transpile
from qiskit.circuit.library import RZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Pauli, Statevector
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator

from vqns_design import InputError, PulseSequence
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.reports.outputs import write_outputs
from vqns_design.reports.qasm import qasm_outputs, qasm_program

NS = 1e-9
NAMES = ["fid", "echo", "cpmg2", "cpmg3", "udd5", "pdd4", "xy4-1", "xy8-2+40ns", "xy16-1"]


def step(name, times=(3200, 6400), width=0, clock=None):
    """With times in nanoseconds."""
    sequence = PulseSequence.parse(name).with_pulse_width(width * NS)
    return Suggestion(
        sequence, np.array(times) * NS, (1, 2), "", 1, clock_step=clock and clock * NS
    )


def played(circuit, width=0):
    """For each bit: the delays and the centres of the x gates in ns, and the gates' axes."""
    points = []
    for instruction in circuit.data:
        if instruction.name == "reset":
            delays, centers, axes, frame = [], [], [], 0.0
        elif instruction.name == "delay":
            assert instruction.operation.unit == "ns"
            delays += instruction.params
        elif instruction.name == "rz":
            frame -= instruction.params[0]
        elif instruction.name == "x":
            centers.append(sum(delays) + (len(centers) + 0.5) * width)
            axes.append(frame)
        elif instruction.name == "measure":
            assert circuit.find_bit(instruction.clbits[0]).index == len(points)
            points.append((np.array(delays), np.array(centers), np.array(axes)))
    return points


def test_each_pulse_has_its_time_and_its_axis(tmp_path):
    width = 35.5
    steps = [step(name, width=width) for name in NAMES]
    write_outputs(qasm_outputs(steps, tmp_path / "next.qasm"))
    points = iter(played(qasm3.load(str(tmp_path / "next.qasm")), width))
    for advice in steps:
        for time, expected in zip(advice.times, advice.pulse_times, strict=True):
            delays, centers, axes = next(points)
            assert centers == pytest.approx(expected / NS, abs=1e-4)
            assert delays.sum() + len(centers) * width == pytest.approx(time / NS)
            # The first sx leaves the qubit along −y.
            assert np.exp(1j * axes) == pytest.approx(-1j * np.exp(1j * advice.phases))
    assert next(points, None) is None


def test_a_train_grows_at_its_spacing():
    advice = step("xy4@200ns", [0, 800, 2400], width=20)
    program = qasm_program([advice])
    for count, (_, centers, _) in zip([0, 4, 12], played(qasm3.loads(program), 20), strict=True):
        assert centers == pytest.approx(100 + 200 * np.arange(count))
    assert "// c[2]: xy4@2e-07s, total time 2.4e-06 s, N = 12\n" in program


@pytest.mark.parametrize(("width", "miss"), [(24, 0), (20, 2), (21.3, 2), (200, 0), (196, 2)])
def test_delays_stay_on_the_clock(width, miss):
    advice = step("cpmg15", [3000, 6000], width, clock=4)
    points = played(qasm3.loads(qasm_program([advice])), width)
    for (delays, centers, _), time, expected in zip(
        points, advice.times / NS, advice.pulse_times / NS, strict=True
    ):
        assert (delays >= 0).all() and not (delays % 4).any()
        assert centers == pytest.approx(expected, abs=miss + 1e-6)
        assert delays.sum() + 15 * width == pytest.approx(time, abs=2 if width % 4 else 1e-6)
        if not width % 4:
            assert np.diff(centers) == pytest.approx(time / 15)


def test_an_ideal_qubit_always_gives_1():
    steps = [step(name) for name in [*NAMES, "t1", "cpmg@640ns", "xy8@400ns", "custom:0.2,0.3,0.9"]]
    result = AerSimulator().run(qasm3.loads(qasm_program(steps)), shots=20).result()
    assert result.get_counts() == {"1" * 2 * len(steps): 20}


@pytest.mark.parametrize("name", ["fid", "echo", "cpmg4", "xy8-1"])
def test_a_detuning_shows_in_the_fid_alone(name):
    state = Statevector.from_label("0")
    for instruction in qasm3.loads(qasm_program([step(name, [1000])])).data[1:-1]:
        is_delay = instruction.name == "delay"
        state = state.evolve(
            RZGate(instruction.params[0] / 1000) if is_delay else instruction.operation
        )
    assert -state.expectation_value(Pauli("Z")) == pytest.approx(np.cos(1) if name == "fid" else 1)


def test_qiskits_scheduler_puts_the_pulses_where_they_were_advised():
    target = GenericBackendV2(2, dt=NS, seed=0, noise_info=False).target
    target.update_instruction_properties("x", (0,), InstructionProperties(duration=32 * NS))
    target.update_instruction_properties("sx", (0,), InstructionProperties(duration=32 * NS))
    for name in ("rz", "reset", "measure"):
        target.update_instruction_properties(name, (0,), InstructionProperties(duration=0))
    advice = step("xy8-1", [3200], width=32, clock=4)
    circuit = transpile(
        qasm3.loads(qasm_program([advice])),
        target=target,
        initial_layout=[0],
        optimization_level=0,
        scheduling_method="asap",
    )
    starts = list(zip((gate.name for gate in circuit.data), circuit.op_start_times, strict=True))
    first, last = (start for name, start in starts if name == "sx")
    centers = [start + 16 - (first + 32) for name, start in starts if name == "x"]
    assert centers == pytest.approx(advice.pulse_times[0] / NS) and last - (first + 32) == 3200


@pytest.mark.parametrize(
    ("names", "words"),
    [(["echo", "spinlock@1MHz"], "steady drive"), (["record"], "wall clock"), ([], "nothing")],
)
def test_what_gates_cannot_play_is_refused(names, words, tmp_path):
    with pytest.raises(InputError, match=words):
        qasm_outputs([step(name) for name in names], tmp_path / "next.qasm")
