"""Fits on a real Dask cluster, on loopback, with a worker killed on the way."""

import json
import os
import signal

import pytest
from distributed import Client, LocalCluster
from typer.testing import CliRunner

from tests.chip.lab import decays, small_chip, stored_fits
from vqns_design.cli.app import app

KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    scratch = str(tmp_path_factory.mktemp("dask"))
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=scratch, **options) as own,
        Client(own, set_as_default=False) as client,
    ):
        yield client


def test_a_killed_worker_loses_nothing_and_changes_nothing(client, tmp_path):
    chip, alone = small_chip(tmp_path / "a", 6), small_chip(tmp_path / "b", 6)
    workers, killed = client.run(os.getpid), []

    def kill_a_busy_worker(_, done):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if done and busy and not killed:
            killed.append(busy[0])
            os.kill(workers[busy[0]], KILL)

    verdicts = chip.fit(client.get_executor(), progress=kill_a_busy_worker)
    assert killed and not verdicts.failures
    assert verdicts == alone.fit(1) and stored_fits(chip) == stored_fits(alone)
    assert all(len(campaign.rounds) == 1 for campaign in chip.values())


def test_the_command_line_reaches_a_scheduler(client, tmp_path):
    campaign = small_chip(tmp_path, 1)["q0"]
    campaign.add(decays(2e4, 7)[1].replace(sequence="cpmg2"))
    command = ["check", "-c", str(campaign.path), "--json"]
    there = CliRunner().invoke(app, [*command, "--scheduler", client.scheduler.address])
    here = CliRunner().invoke(app, [*command, "--workers", "1"])
    assert json.loads(there.stdout)["variants"] and there.stdout == here.stdout
    wrong = CliRunner().invoke(app, [*command, "--scheduler", "nonsense://127.0.0.1"])
    assert wrong.exit_code == 2 and "Cannot reach" in wrong.output
