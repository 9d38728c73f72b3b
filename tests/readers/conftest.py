import pytest

from vqns_design.readers.files import read_file
from vqns_design.readers.options import ReadOptions


@pytest.fixture(autouse=True)
def _as_written(flag_wording):
    """These tests quote messages with their flags. test_spelling.py has Python's words."""


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        (tmp_path / name).write_text(content, "utf-8")
        found = read_file(tmp_path / name, ReadOptions(**options))
        read.notes = "; ".join(found[0].notes)
        return [reading.measurement for reading in found]

    return read
