"""Check a build against its manifest and its study, and against a rebuild from scratch."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from assets.engine.sources import file_digest
from assets.engine.store import STORE, WORK_FOLDER, last_stored
from assets.outputs.manifest import read_manifest
from assets.outputs.origin import origin_of
from assets.study.definition import Study
from pipelines.audit.compare import ROUNDING, SAMS, Comparison, compare, read_output
from pipelines.audit.provenance import altered, changes
from pipelines.examples import example_folder, example_names
from pipelines.runner import run_study, stored_asset
from pipelines.studies import locate, open_study
from sam_builder import AgrisamError, InputError

_SIDES = ("the folder", "the rebuild")


@dataclass
class Verification:
    """What was found. Each of the `differences` has a `kind`, a `name` and a `detail`.

    `rounding` has the widest gap of each table that differs by no more than that. `unconfirmed` are
    the pages and workbooks that such gaps or other versions have changed. `error` says why there
    was no rebuild.
    """

    study: str = ""
    identical: int = 0
    differences: list[dict[str, str]] = field(default_factory=list)
    rounding: dict[str, float] = field(default_factory=dict)
    unconfirmed: list[str] = field(default_factory=list)
    versions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str = ""

    @property
    def verdict(self) -> str:
        """`identical`, `rounding`, `differs` or `not rebuilt`."""
        if self.error or self.differences:
            return "not rebuilt" if self.error else "differs"
        return "rounding" if self.rounding or self.unconfirmed else "identical"

    def differs(self, kind: str, name: str, detail: str) -> None:
        """Record a difference."""
        self.differences.append({"kind": kind, "name": name, "detail": detail})

    def judge(self, kind: str, name: str, comparison: Comparison) -> None:
        """Record a table as different, or as the same but for rounding."""
        if detail := comparison.describe(ROUNDING, _SIDES):
            self.differs(kind, name, detail)
        else:
            self.rounding[name] = float(max(comparison.figures["gap"], default=0.0))


def verify(out: Path, study: str | None, notify: Callable[[str], None]) -> Verification:
    """Nothing in `out` is written to. `study` is a folder or an example."""
    manifest, found = read_manifest(out), Verification()
    for name, how in altered(out, manifest).items():
        found.differs("file", name, f"{how} since it was published")
    with TemporaryDirectory(prefix="agrisam-verify-") as folder:
        rebuilt, source = Path(folder), None
        try:
            source = _find_study(out, manifest, study)
            found.study = str(source.path.parent)
            notify(f"Rebuilding {found.study} in a temporary folder")
            run_study(source.path.parent, rebuilt, source.downloads)
        except AgrisamError as error:
            found.error = str(error)
            for name, table in manifest["inputs"].items():
                if source and file_digest(source.path_of(name)) != table.get("sha256"):
                    found.differs("inputs", name, "the file's content differs")
            return found
        _compare(found, out, manifest, rebuilt)
    return found


def _find_study(out: Path, manifest: dict[str, Any], given: str | None) -> Study:
    if given:
        return locate(given)[0]
    if origin := origin_of(out):
        study = open_study(*origin)
    elif manifest.get("study") in example_names():
        study = open_study(example_folder(manifest["study"]))
    else:
        raise InputError(
            f"The study {manifest.get('study')!r}, which {out} was built from, was not found. "
            "Give its folder as --study."
        )
    study.require_downloads()
    return study


def _compare(found: Verification, out: Path, manifest: dict[str, Any], rebuilt: Path) -> None:
    fresh = read_manifest(rebuilt)
    changed = changes(manifest, fresh)
    found.versions = [str(change) for change in changed.pop("versions")]
    for part, keys in changed.items():
        for change in keys:
            found.differs(part, change.name, change.detail)
    for key, part in (("study", "settings"), ("synthetic", "inputs")):
        if manifest.get(key) != fresh[key] and not changed[part]:
            found.differs(part, key, f"{manifest.get(key)} -> {fresh[key]}")
    documents = _compare_outputs(found, out, manifest["outputs"], rebuilt, fresh["outputs"])
    if (out / STORE).is_dir():
        _compare_assets(found, out, manifest["assets"], rebuilt, list(fresh["assets"]))
    else:
        found.notes.append(f"It has no {WORK_FOLDER}, so only the published files were compared.")
    for name in documents:
        if (found.versions or found.rounding) and not found.differences:
            found.unconfirmed.append(name)
        else:
            found.differs("output", name, "its content differs")


def _compare_outputs(
    found: Verification, out: Path, listed: dict[str, str], rebuilt: Path, fresh: dict[str, str]
) -> list[str]:
    """Compare the files themselves, not their hashes in the manifest. Returns other than tables."""
    documents = []
    for name in sorted(listed | fresh, key=lambda name: name not in SAMS):
        if name not in listed or name not in fresh:
            found.differs("output", name, f"only {_SIDES[name in fresh]} has it")
        elif (digest := file_digest(out / name)) == fresh[name]:
            found.identical += 1
        elif digest and name.endswith(".csv"):
            try:
                tables = read_output(out, name), read_output(rebuilt, name)
            except InputError:
                found.differs("output", name, "it cannot be read as a table")
            else:
                found.judge("output", name, compare(*tables))
        elif digest:
            documents.append(name)
    return documents


def _compare_assets(
    found: Verification, out: Path, published: dict[str, str], rebuilt: Path, names: list[str]
) -> None:
    for name in names:
        if (stored := last_stored(out, name)) is None:
            found.differs("asset", name, "it is missing from the store, or cannot be read")
            continue
        frame = stored_asset(rebuilt, name)
        if stored.frame.equals(frame):
            found.identical += 1
        elif name in stored.history and stored.history[name].digest != published.get(name):
            found.notes.append(f"{name} was rebuilt after the outputs, and was not compared.")
        else:
            found.judge("asset", name, compare(stored.frame, frame))
