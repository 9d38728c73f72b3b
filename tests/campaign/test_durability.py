"""The campaign file against real processes that race, die, and run out of disk."""

import subprocess
import sys
import time

import numpy as np
import pytest

from tests.synthetic import BAND, BATH, curves
from vqns_design import Campaign, Measurement

PRELUDE = """
import sys, numpy as np
from vqns_design import *
campaign = Campaign.open(sys.argv[1])
def curve(k, points=5):
    times = k + np.arange(1.0, points + 1)
    return Measurement("echo", times, np.linspace(1, 0, points), source=str(k))
"""
SMALL = Measurement("fid", [1.0], [0.5])


@pytest.fixture
def campaign(tmp_path):
    return Campaign.create(tmp_path / "campaign.json", band=BAND)


def start(campaign, code):
    command = [sys.executable, "-u", "-c", PRELUDE + code, str(campaign.path)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def test_processes_that_add_at_once_lose_nothing(campaign):
    code = "print(); input()\nfor k in range({0}, {0} + 15): campaign.add(curve(k))"
    workers = [start(campaign, code.format(100 * k)) for k in range(4)]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        print(file=worker.stdin, flush=True)
    assert [worker.wait() for worker in workers] == [0] * 4
    assert sorted(campaign.ids) == list(range(1, 61))
    assert len({m.source for m in campaign.measurements}) == 60


@pytest.mark.parametrize("delay", [0.0, 0.013, 0.11])
def test_an_add_that_returned_survives_a_kill(campaign, delay):
    worker = start(campaign, "for k in range(10**6): campaign.add(curve(k, 500)); print(k)")
    confirmed = [worker.stdout.readline() for _ in range(3)]
    time.sleep(delay)
    worker.kill()
    confirmed = "".join(confirmed).split() + worker.stdout.read().split()
    worker.wait()
    assert set(confirmed) <= {m.source for m in campaign.measurements}
    assert campaign.add(SMALL).is_new


def test_a_process_killed_while_it_holds_the_lock_blocks_nobody(campaign):
    worker = start(
        campaign, "import os; os.fsync = lambda fd: (print(), input()); campaign.add(curve(1))"
    )
    worker.stdout.readline()
    worker.kill()
    worker.wait()
    assert campaign.add(SMALL) == (1, True)


def test_a_full_disk_leaves_the_old_file_whole(campaign):
    pytest.importorskip("resource", reason="the full disk is imitated with a POSIX file size limit")
    campaign.add(SMALL)
    before = campaign.path.read_bytes()
    code = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))
try: campaign.add(curve(1, 2000))
except CampaignError as error: print(error)
print(len(campaign.measurements))
"""
    message, count = start(campaign, code).communicate()[0].splitlines()
    assert "Free some space" in message and count == "1"
    assert campaign.path.read_bytes() == before
    assert not list(campaign.path.parent.glob("*.new"))


def test_a_long_fit_neither_blocks_an_add_nor_overwrites_it(campaign):
    campaign.add_all(curves(BATH, (0, 1)))
    worker = start(
        campaign,
        "campaign.estimate(progress=lambda stage, done: done < 0.1 and (print(), input()))",
    )
    worker.stdout.readline()
    campaign.add(*curves(BATH, (8,)))
    worker.communicate("\n" * 9)
    assert worker.returncode == 0
    assert campaign.ids == [1, 2, 3] and campaign.rounds[0].curves == [1, 2]
    assert not campaign.is_fitted
    estimate = campaign.estimate()
    campaign.exclude(1, "later")
    assert campaign.ids_of(estimate) == [1, 2, 3]


def test_numbers_are_stored_to_the_last_bit(campaign):
    values = np.random.default_rng(0).random((3, 50))
    campaign.add(Measurement("custom:0.1,0.35", *values, source="ünïcode [b]"))
    (stored,) = Campaign.open(campaign.path).measurements
    assert np.array_equal([stored.times, stored.coherence, stored.sigma], values)
    assert (stored.source, stored.sequence.positions.tolist()) == ("ünïcode [b]", [0.1, 0.35])
