import shutil
from pathlib import Path

import pytest

from vqns_design import Chip

SHIPPED = Path(__file__).resolve().parents[2] / "campaigns" / "chip"


@pytest.fixture
def copy_of_shipped(tmp_path):
    """Some qubits of the simulated chip, which need no fit."""

    def copy(*numbers):
        (folder := tmp_path / "chip").mkdir()
        for number in numbers or range(12):
            shutil.copy(SHIPPED / f"q{number}.json", folder)
        return Chip.open(folder)

    return copy
