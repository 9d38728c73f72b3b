import gc
import os
import shutil
from pathlib import Path

# The tests run in parallel processes, which would only fight over threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many tests start the command, which would compile the whole package each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Commands then fit in their own process, as the other core is busy with other tests.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The collector need not search the millions of objects that the tests' imports leave."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def measured_data():
    """The folder of published measurements, which is not part of this repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("VQNS_MEASURED_DATA", default))
    if not folder.is_dir():
        pytest.skip("the published data sets are absent; set VQNS_MEASURED_DATA to their folder")
    return folder


@pytest.fixture
def shipped(tmp_path):
    """A copy of the finished, simulated campaign on a shallow NV, which needs no fit."""
    from vqns_design import Campaign

    original = Path(__file__).resolve().parents[1] / "campaigns" / "shallow-nv.json"
    return Campaign.open(shutil.copy(original, tmp_path))


@pytest.fixture
def flag_wording():
    """Messages as they are written, and as the command line shows them."""
    from vqns_design.spelling import with_flags

    with with_flags():
        yield
