"""Replicates of italy-1995: each beside a rebuild, and many at once for their time and memory."""

import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from assets.steps import equilibria
from assets.study.file import load_study
from assets.uncertainty.chain import Chain, State
from assets.uncertainty.experiment import Experiment
from assets.uncertainty.job import sam_chain
from assets.uncertainty.ranges import Inputs
from assets.uncertainty.steps import asset_inputs
from model.workers import Shelf
from pipelines.runner import stored_asset
from pipelines.validation.intervals import with_replicates

EXAMPLE = "italy-1995"
COUNTS = (250, 1000, 4000)
REPEATS = 5


def run(study: Path, out: Path) -> tuple[dict[str, float], float]:
    """`agrisam run`: the seconds of each asset and of `all`, and its processes' peak megabytes."""
    command = [sys.executable, "-m", "pipelines", "run", str(study), "--out", str(out)]
    started, peak, log = time.perf_counter(), 0, out.with_suffix(".log")
    with log.open("w") as file:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=file)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(one.memory_info().rss for one in family))
            time.sleep(0.2)
    if process.returncode:
        raise SystemExit(log.read_text())
    steps = {name: float(s) for name, s in re.findall(r"(?m)^(\S+) +([\d.]+) s", log.read_text())}
    return steps | {"all": time.perf_counter() - started}, peak / 1e6


def timed(work: Callable[[], object]) -> float:
    """The median seconds, after one round that pays for imports."""

    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return statistics.median([once() for _ in range(1 + REPEATS)][1:])


def rebuild(inputs: Inputs) -> None:
    """The ordinary steps from the surveys to the equilibria, with the models compiled anew."""
    equilibria._compiled.clear()
    resurveyed = Inputs(inputs.study, inputs.frames, frozenset({"farms", "households"}))
    state, chain = State(resurveyed), Chain(inputs, [])
    *calibrations, equilibrium, _ = equilibria.model_steps(inputs.study)
    for step in (*sam_chain(inputs.study), *calibrations):
        chain.repeat(step, state)
    for name in inputs.study.scenarios:
        chain.repeat(equilibrium, state, name)


def main() -> None:
    """Print both tables."""
    with TemporaryDirectory() as name:
        folder, out, rebuilds = Path(name, "studies"), Path(name, "out"), []
        run(study := with_replicates(EXAMPLE, 0, folder), out)
        for _ in range(3):
            with (study / "synthetic/farms.csv").open("a") as file:
                file.write("\n")
            rebuilds.append(run(study, out)[0]["all"])
        loaded = load_study(with_replicates(EXAMPLE, 40, folder))
        inputs = Inputs(loaded, {key: stored_asset(out, key) for key in asset_inputs(loaded)})
        steps = timed(lambda: rebuild(inputs))
        experiment = Experiment(inputs, Shelf(None), "")
        batches = list(experiment.trials[0].batches())
        each = timed(lambda: [experiment.job(batch) for batch in batches]) / loaded.replicates
        print(
            "| one new sample, on one core | seconds | times a replicate |\n| --- | ---: | ---: |"
        )
        for what, seconds in (
            ("A replicate", each),
            ("The same steps on tables, with CVXPY and compiling, in a warm process", steps),
            ("`agrisam run` on a changed survey, with no replicates", statistics.median(rebuilds)),
        ):
            print(f"| {what} | {seconds:.3g} | {seconds / each:.0f} |", flush=True)

        print("\n| replicates | their asset, s | their intervals, s | peak MB |")
        print("| ---: | ---: | ---: | ---: |")
        for count in COUNTS:
            times, peak = run(with_replicates(EXAMPLE, count, folder), out)
            after = sum(
                times[n] for n in ("sam_intervals", "result_intervals", "uncertainty_sources")
            )
            print(
                f"| {count:,} | {times['replicates']:.0f} | {after:.1f} | {peak:,.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
