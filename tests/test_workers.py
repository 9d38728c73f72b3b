"""Jobs on local processes and on other executors, and the refits that use them."""

import os
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.chip.lab import decays
from vqns_design import Campaign, InputError, WorkerError
from vqns_design.analysis import checks
from vqns_design.threads import one_thread
from vqns_design.workers import Lost, Workers


def test_a_job_that_kills_its_process_is_the_only_one_lost():
    def job(number):
        return os._exit(1) if number == 2 else (number**2, os.getpid())

    with Workers(2) as workers:
        results = dict(workers.each(job, ((k, (k,)) for k in range(6)), 6))
    assert isinstance(results.pop(2), Lost)
    assert {k: square for k, (square, _) in results.items()} == {k: k * k for k in (0, 1, 3, 4, 5)}
    assert os.getpid() not in {pid for _, pid in results.values()}


def test_a_script_with_no_main_guard_is_not_run_again_by_its_workers(tmp_path):
    (script := tmp_path / "lab.py").write_text(
        "from vqns_design.workers import Workers\n"
        "print('measuring', flush=True)\n"
        "with Workers(2) as workers:\n"
        "    print(sorted(workers.each(abs, [(k, (-k,)) for k in range(3)], 3)))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("measuring\n[(0, 0), (1, 1), (2, 2)]\n", "")


def test_quick_jobs_stay_in_this_process_and_are_taken_only_as_needed():
    taken = []
    jobs = ((taken.append(k) or k, ()) for k in range(10_000))
    with Workers() as workers:
        assert next(workers.each(os.getpid, jobs, 10)) == (0, os.getpid()) and taken == [0]
    with ThreadPoolExecutor(2) as threads:
        next(Workers(threads).each(os.getpid, jobs, 10_000))
    assert len(taken) < 300


def test_errors_of_a_job_and_of_an_executor_reach_the_caller():
    class Broken:
        def submit(self, *_):
            future = Future()
            future.set_exception(BrokenExecutor())
            return future

    with ThreadPoolExecutor(1) as threads, pytest.raises(ValueError, match="invalid literal"):
        list(Workers(threads).each(int, [(0, ("x",))], 1))
    with pytest.raises(WorkerError, match="run the same again"):
        list(Workers(Broken()).each(int, [(0, ())], 1))
    with pytest.raises(WorkerError, match="shut down"):
        list(Workers(threads).each(int, [(0, ())], 1))
    with pytest.raises(InputError, match="Executor"):
        Workers("tcp://127.0.0.1:8786")


def test_the_hosts_threads_come_back_once_the_last_fit_has_ended():
    def counts():
        return {
            own["num_threads"] for own in threadpool_info() if own["internal_api"] == "openblas"
        }

    with one_thread():
        pass  # loads every library that it limits
    with threadpool_limits(2, "blas"):
        first, second, before = one_thread(), one_thread(), counts()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert counts() <= {1}
        second.__exit__(None, None, None)
        assert counts() == before


@pytest.fixture
def campaign(tmp_path):
    campaign = Campaign.create(tmp_path / "qubit.json", runs=16)
    campaign.add_all([*decays(2e4, 0), decays(2e4, 1)[1].replace(sequence="cpmg2")])
    return campaign


def test_an_interrupted_check_goes_on_where_it_stopped(campaign, monkeypatch):
    with ThreadPoolExecutor(3) as threads:
        whole = campaign.check(executor=threads)

    def interrupt(_, done):
        if done > 0.5:
            raise KeyboardInterrupt

    before, refits, refit = campaign.path.read_bytes(), [], checks._refit
    monkeypatch.setattr(checks, "_refit", lambda *job: refits.append(job) or refit(*job))
    with pytest.raises(KeyboardInterrupt):
        campaign.check(progress=interrupt, executor=1)
    assert Campaign.open(campaign.path).check(executor=1) == whole
    assert len(refits) == len(whole.variants) and campaign.path.read_bytes() == before


def test_tuning_does_not_depend_on_its_executor(campaign, tmp_path):
    twin = Campaign.create(tmp_path / "twin.json", runs=16)
    twin.add_all(campaign.measurements)
    with ThreadPoolExecutor(3) as threads:
        assert campaign.tune(2, executor=threads) == twin.tune(2, executor=1)
