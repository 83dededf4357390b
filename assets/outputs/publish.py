"""Write the output folder: everything is prepared aside, then moved into place."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from assets.outputs.contents import Contents, by_scenario
from assets.outputs.manifest import MANIFEST, write_manifest
from assets.outputs.origin import record_origin
from assets.outputs.report import write_report
from assets.outputs.workbook import write_workbook
from assets.step import Product, Run, Step, long_schema, step
from assets.store import digest
from sam_builder import Accounts, InputError
from sam_builder.errors import listing
from sam_builder.tables.schema import Field
from sam_builder.tables.writer import write_csv

_SHOWN = ("prior_sam", "distribution_vectors", "national_sam", "regional_sam", "results")


def outputs_step(steps: Sequence[Step]) -> Step:
    """The last step. It waits for every step that no other one uses."""
    used = {name for one in steps for name in one.input_keys}
    inputs = [one.key for one in steps if one.key in _SHOWN or one.key not in used]
    return replace(outputs, inputs=("accounts", *inputs), vouches_for=tuple(steps))


@step("outputs")
def outputs(run: Run, accounts: Accounts, **frames: pd.DataFrame) -> Product:
    """The output folder: SAMs, results, checks, the report, the workbook and the manifest."""
    contents = Contents(run.study, accounts, frames, run.history)
    run.out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=run.out, prefix=".writing-") as folder:
        digests = _write(contents, Path(folder))
        _move_in(Path(folder), run.out, digests)
    record_origin(run.study, run.out)
    frame = pd.DataFrame(digests.items(), columns=["file", "sha256"])
    return Product(
        frame, long_schema(["file"], Field("sha256", "text")), metadata={"folder": str(run.out)}
    )


def _write(contents: Contents, folder: Path) -> dict[str, str]:
    tables = {
        **{f"sam/{level}.csv": frame for level, frame in contents.sams.items()},
        **{f"sam/regions/{name}.csv": frame for name, frame in contents.regions.items()},
        "sam/accounts.csv": contents.chart,
        "sam/totals.csv": contents.frames.get("fitted_totals"),
        "sam/cells.csv": contents.cells,
        "sam/distribution_vectors.csv": contents.frames.get("distribution_vectors"),
        **{f"results/{name}.csv": frame for name, frame in contents.results.items()},
        **{f"uses/{name}.csv": frame for name, frame in by_scenario(contents.uses).items()},
        "checks.csv": contents.checks,
    }
    for name, frame in tables.items():
        if frame is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_csv(frame, folder / name)
    write_report(contents, folder / "report.html")
    write_workbook(contents, folder / "results.xlsx")
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    digests = {path.relative_to(folder).as_posix(): digest(path.read_bytes()) for path in files}

    write_manifest(contents.study, contents.history, digests, folder)
    return digests


def _move_in(draft: Path, out: Path, digests: dict[str, str]) -> None:
    """Replace the last build's files, and remove those of them that this build lacks.

    A file that the last manifest does not list is the user's, and is never replaced. One that was
    edited since is never removed.
    """
    earlier = _earlier_outputs(out)
    ours = {*earlier, *([MANIFEST] if earlier else [])}
    if foreign := [n for n in (*digests, MANIFEST) if n not in ours and (out / n).exists()]:
        raise InputError(
            f"{out} holds {listing(foreign)}, which no earlier build wrote. "
            "Move it away, or choose another --out."
        )
    moves = []
    for name in (MANIFEST, *digests):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        if (out / name).exists():
            moves.append((out / name, draft / f"{name}.earlier"))
        moves.append((draft / name, out / name))
    _all_or_none(moves)
    for path in [*out.glob("results/*.csv"), *out.glob("uses/*.csv"), *out.glob("sam/**/*.csv")]:
        name = path.relative_to(out).as_posix()
        if name not in digests and earlier.get(name) == digest(path.read_bytes()):
            path.unlink()


def _all_or_none(moves: list[tuple[Path, Path]]) -> None:
    """Move files, and move them back if one fails, as a workbook that is open in Excel does."""
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


def _earlier_outputs(out: Path) -> dict[str, str]:
    try:
        return dict(json.loads((out / MANIFEST).read_bytes())["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
