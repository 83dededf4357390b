"""Workers on this machine's cores, and on a real Dask cluster on loopback."""

import itertools
import os
import shutil
import socket
import tomllib
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from assets.engine.step import Run
from assets.engine.store import stored_path
from assets.steps.farm_tables import read_farm_model
from assets.steps.farms import farm_years
from assets.study.file import load_study
from assets.study.sweeps import asset_name
from assets.uncertainty.job import Replicator
from model import Compute, FarmPolicy, HouseholdModel
from model.cge.solves import Solves
from model.farms import simulation
from model.household import chunks
from model.workers import Shelf, compute, cores
from model.workers.scheduler import Scheduler
from pipelines.runner import run_study
from sam_builder import InputError
from sam_builder.errors import SETTINGS
from tests import made_up_jobs as jobs
from tests.dask_cluster import ROOT, DaskCluster, until
from tests.made_up_farms import valley, write_valley
from tests.made_up_households import every_slope, made_up, shock
from tests.manual import examples, undocumented

FARMS = {"family": {"generation": 6}, "market": {"lease": (1, 3)}, "seeds": (4, 5, 6)}


@pytest.fixture(params=["cores", "cluster"])
def elsewhere(request):
    if request.param == "cores":
        return Compute(workers=2)
    return request.getfixturevalue("cluster").compute


def refusal(compute, job=abs):
    with pytest.raises(InputError) as caught:
        list(compute.map(job, [1] if compute.address else [1, 2]))
    assert caught.value.table == SETTINGS
    return str(caught.value)


def test_each_worker_prepares_a_job_once_for_all_maps_and_results_come_in_order(elsewhere):
    job = jobs.Witness()
    _, _, ours = job(1)
    rows = [row for _ in range(2) for row in elsewhere.map(job, range(12))]
    squares, processes, copies = zip(*rows, strict=True)
    assert list(squares) == [n * n for n in range(12)] * 2
    assert len(set(processes)) == len(set(copies)) == 2
    assert os.getpid() not in processes
    assert ours not in copies
    assert list(elsewhere.map(job, [])) == []


def test_tasks_are_drawn_only_a_few_ahead(elsewhere):
    endless = itertools.count()
    results = elsewhere.map(str, endless)
    assert list(itertools.islice(results, 20)) == [str(n) for n in range(20)]
    assert next(endless) <= 30
    results.close()


def test_errors_come_back_whole_and_in_their_turn(elsewhere):
    for number, error in enumerate(jobs.ERRORS):
        results = elsewhere.map(jobs.failing, [None, number])
        assert next(results) is None
        with pytest.raises(type(error)) as caught:
            next(results)
        assert (str(caught.value), vars(caught.value)) == (str(error), vars(error))
        assert "in failing" in str(caught.value.__cause__)


def test_the_linear_algebra_has_one_thread_everywhere(elsewhere):
    for one in (Compute(), elsewhere):
        assert list(one.map(jobs.blas_threads, range(2))) == [{1}, {1}]


def test_only_a_long_job_leaves_this_process_unless_told(monkeypatch):
    def processes(one, seconds):
        return {row[1] for row in one.map(jobs.Witness(), range(6), seconds)} - {os.getpid()}

    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    assert not processes(Compute(), 5)
    assert not processes(Compute(workers=1), 1e6)
    assert processes(Compute(), 1e6)


def test_households_are_the_same_in_any_chunks_anywhere(elsewhere, monkeypatch):
    def solved(where):
        model = HouseholdModel(made_up(40), every_slope(size=0.05), compute=where)
        assert 0 < model.irregularities.any(axis=1).sum() < 40
        return model.solve([shock("output_price", 0.6), shock("wage", 1.1)])

    whole = solved(Compute())
    monkeypatch.setattr(chunks, "CHUNK", 13)
    parts = solved(elsewhere)
    pd.testing.assert_frame_equal(parts.value, whole.value, check_exact=True)
    assert (parts.checks, parts.failures.to_dict()) == (whole.checks, whole.failures.to_dict())
    assert (whole.value - whole.base)["regime", "", ""].any()


def test_an_interrupted_job_resumes_without_redoing_what_is_on_the_shelf(elsewhere, tmp_path):
    def run(attempt):
        def job(number):
            return {"square": np.array(number**2), "attempt": np.array(attempt)}

        return shelf.map(elsewhere, job, {f"task{n}": n for n in range(6)})

    shelf = Shelf(tmp_path)
    assert len(list(itertools.islice(run(1), 4))) == 4
    (tmp_path / "task1.npz").write_bytes((tmp_path / "task1.npz").read_bytes()[:-9])
    results = list(run(2))
    assert [one["square"] for one in results] == [0, 1, 4, 9, 16, 25]
    assert [one["attempt"] for one in results] == [1, 2, 1, 1, 2, 2]
    assert [one["attempt"] for one in run(3)] == [1, 2, 1, 1, 2, 2]


def test_a_study_gives_the_same_bytes_on_a_cluster_and_names_its_file_without_one(
    cluster, italy, built_italy, agrisam, published, monkeypatch
):
    study, out = built_italy
    text = (study / "study.toml").read_text(encoding="utf-8")
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        table = f'[compute]\naddress = "127.0.0.1:{taken.getsockname()[1]}"\ntimeout = 0.2'
        (study / "study.toml").write_text(text + table, encoding="utf-8")
        assert run_study(study, out) == []
        stored_path(out, "couple_outcomes/tariff_cut").unlink()
        failed = agrisam("run", study, "--out", out)
    assert failed.exit_code == 2
    assert "study.toml: compute.address: no Dask scheduler could be reached" in failed.stderr

    (study / "study.toml").write_text(text + cluster.table, encoding="utf-8")
    for name in ("replicates", asset_name("milk_quota")):
        stored_path(out, name).unlink()
    # Only the workers can solve a couple, a replicate or a point of a sweep now.
    monkeypatch.delattr(chunks, "search")
    monkeypatch.delattr(Replicator, "__call__")
    monkeypatch.delattr(Solves, "__call__")
    assert {"replicates", "outputs"} < {*run_study(study, out)}
    assert published(out) == published(italy.out)


def test_the_seeds_of_a_study_go_where_it_says(cluster, tmp_path, monkeypatch):
    folder = write_valley(tmp_path)
    model = read_farm_model(load_study(folder))
    here = model.run(FarmPolicy()).farms
    with (folder / "study.toml").open("a") as file:
        file.write(cluster.table)
    monkeypatch.delattr("model.farms.year.Season.run")
    run = Run(load_study(folder), tmp_path / "out", "baseline", {})
    there = farm_years.compute(run, virtual_region=None, **model.tables).frame
    pd.testing.assert_frame_equal(there, here, check_exact=True)


def test_a_missing_dask_is_named(dask_cluster, monkeypatch):
    monkeypatch.setattr(compute, "find_spec", lambda name: None)
    assert "compute.address needs Dask" in refusal(dask_cluster.compute)


def test_farms_are_the_same_though_a_worker_is_killed(elsewhere, tmp_path, monkeypatch):
    model, mark = valley(settings=FARMS), tmp_path / "killed"
    here = model.run(FarmPolicy())
    monkeypatch.setattr(simulation, "run_season", jobs.KilledOnce(simulation.run_season, mark, 2))
    there = model.run(FarmPolicy(), compute=elsewhere)
    assert mark.exists()
    pd.testing.assert_frame_equal(there.farms, here.farms, check_exact=True)
    pd.testing.assert_frame_equal(there.plots, here.plots, check_exact=True)


def test_a_task_that_kills_every_worker_ends_the_job(dask_cluster, monkeypatch):
    hasty = Compute(address=dask_cluster.address, timeout=1)
    if len(dask_cluster.with_workers(1).workers) > 1:
        dask_cluster.workers[0].kill()
    assert "none came back within 1 s (compute.timeout)" in refusal(hasty, jobs.deadly)
    assert "one task ended each worker" in refusal(
        dask_cluster.with_workers(2).compute, jobs.deadly
    )
    monkeypatch.setattr(cores, "_TRIES", 1)
    assert "Set `workers` in [compute] below 2" in refusal(Compute(workers=2), jobs.deadly)


def test_a_worker_without_agrisam_or_with_another_is_refused(dask_cluster, tmp_path):
    for name in ("sam_builder", "model", "assets"):
        shutil.copytree(ROOT / name, tmp_path / name)
    with (tmp_path / "model/farms/market.py").open("a") as file:
        file.write("CHANGED = True\n")
    (tmp_path / "highspy-0.1.dist-info").mkdir()
    (tmp_path / "highspy-0.1.dist-info/METADATA").write_text("Name: highspy\nVersion: 0.1\n")
    messages = []
    dask_cluster.stop_workers()
    for path in (dask_cluster.without_agrisam, tmp_path):
        messages.append(refusal(dask_cluster.with_workers(1, path).compute))
        dask_cluster.stop_workers()
    assert "cannot run agrisam" in messages[0]
    assert "would give other numbers: agrisam's code " in messages[1]
    assert "highspy 0.1 there and " in messages[1]


def test_no_workers_a_paused_worker_and_a_dying_scheduler_each_end_the_job(tmp_path):
    def killing():
        yield 1
        doomed.scheduler.kill()

    with closing(DaskCluster(tmp_path)) as doomed:
        Scheduler(doomed.address, 60)  # On a busy machine, connecting may take over a second.
        hasty = Compute(address=doomed.address, timeout=1)
        assert "no worker joined" in refusal(hasty)
        doomed.with_workers(1, ROOT, "--memory-limit", "10MB")
        until(lambda: "Pausing worker" in (tmp_path / "worker.log").read_text())
        assert "paused for lack of memory" in refusal(hasty)
        with pytest.raises(InputError, match="has stopped answering"):
            list(hasty.map(abs, killing()))


def test_a_port_that_accepts_and_says_nothing_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "no Dask scheduler could be reached" in refusal(
            Compute(address=address, timeout=0.1)
        )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"address": "http://head:8787/status"}, "Write it like"),
        ({"address": "head"}, "Write it like"),
        ({"address": ""}, "Write it like"),
        ({"address": "head:87860"}, "Write it like"),
        ({"address": "head:8786", "workers": 2}, "Remove one"),
        ({"workers": 0}, "greater than 0"),
    ],
)
def test_a_faulty_table_is_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        Compute(**table)


def test_the_manual_has_every_setting():
    assert undocumented("cluster.md", Compute.model_fields) == []
    assert Compute(**tomllib.loads(examples("cluster.md", "toml")[0])["compute"]).address
    exec(examples("cluster.md", "python")[0], names := {})
    assert names["squares"] == [number**2 for number in range(100)]
