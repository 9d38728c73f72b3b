import numpy as np
import pytest

from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence


@pytest.mark.parametrize(
    ("text", "count"),
    [("Ramsey", 0), ("hahn", 1), ("se", 1), ("CPMG-8", 8), ("udd3", 3), ("pdd2", 2), ("xy4-3", 12),
     ("xy8-2", 16), ("xy16-1", 16), ("custom:0.2,0.7", 2)],
)  # fmt: skip
def test_names_give_pulse_numbers_and_read_back(text, count):
    sequence = PulseSequence.parse(text)
    assert sequence.n_pulses == len(sequence.positions) == len(sequence.phases) == count
    assert PulseSequence.parse(sequence.name) == sequence


@pytest.mark.parametrize("text", ["", "cpmg", "cpmg0", "cpmg2.5", "xy8", "xy5-2", "cpmg999999999"])
def test_unclear_names_are_refused(text):
    with pytest.raises(InputError):
        PulseSequence.parse(text)


@pytest.mark.parametrize("positions", [[0.7, 0.2], [0.0], [1.0], [0.3, 0.3], [np.nan], ["a"]])
def test_impossible_positions_are_refused(positions):
    with pytest.raises(InputError):
        PulseSequence.custom(positions)


def test_xy8_has_its_phases():
    assert np.degrees(PulseSequence.parse("xy8-1").phases).tolist() == [0, 90, 0, 90, 90, 0, 90, 0]


def test_overlapping_pulses_are_refused():
    with pytest.raises(InputError, match="overlap"):
        PulseSequence.parse("cpmg8").with_pulse_width(24e-9).check_times(np.array([100e-9]))


def test_a_custom_sequence_can_have_xy_phases():
    regular = PulseSequence.parse("xy8-2")
    custom = PulseSequence.custom(regular.positions, "xy8")
    assert custom.phases.tolist() == regular.phases.tolist()
    assert PulseSequence.parse(custom.name) == custom != PulseSequence.custom(regular.positions)
    with pytest.raises(InputError, match="whole blocks"):
        PulseSequence.custom([0.25, 0.75], "xy8")
