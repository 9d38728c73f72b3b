import shutil

import pytest

from tests.synthetic import BAND, BATH_AND_LINE, curves, in_microseconds
from vqns_design import Campaign

HOSTILE = "=[bold]<b>$\\bad{$\x1b.csv"


@pytest.fixture(scope="session")
def fitted_file(tmp_path_factory):
    made = Campaign.create(
        tmp_path_factory.mktemp("fitted") / "c.json",
        band=[1e6 * w for w in BAND],
        max_pulses=32,
        field=0.0523,
    )
    made.add_all(
        m.replace(source=HOSTILE) for m in in_microseconds(curves(BATH_AND_LINE, (0, 1, 8, 16)))
    )
    made.suggest()
    return made.path


@pytest.fixture
def campaign(fitted_file, tmp_path):
    return Campaign.open(shutil.copy(fitted_file, tmp_path))
