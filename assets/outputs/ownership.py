"""Which files in an output folder a build may replace."""

import shutil
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from assets.engine.sources import file_digest
from assets.engine.store import last_stored
from assets.outputs.manifest import MANIFEST, NoManifestError, read_manifest
from assets.study.definition import Study
from sam_builder import InputError
from sam_builder.errors import listing
from sam_builder.tables.writer import write_whole

OUTPUTS = "outputs"
"""The asset that lists the published files."""

EDITED = "edited"


def stored_outputs(out: Path) -> dict[str, str]:
    """The digest of each file that the store says was published."""
    stored = last_stored(out, OUTPUTS)
    return dict(stored.frame.itertuples(index=False)) if stored else {}


def make_room(
    study: Study, out: Path, coming: Mapping[str, str], notify: Callable[[str], None]
) -> list[str]:
    """The last build's files, the manifest first. Any that was edited since is copied aside.

    Refuses if a file of the user's, or one of the study's tables, would be replaced.
    """
    earlier = _earlier(out)
    found = {name: file_digest(out / name) for name in earlier if (out / name).is_file()}
    in_the_way = [
        name
        for name, digest in coming.items()
        if name not in found and (out / name).exists() and file_digest(out / name) != digest
    ]
    folders = {str(folder) for name in coming for folder in Path(name).parents}
    in_the_way += sorted(name for name in folders if (out / name).is_file())
    if in_the_way:
        raise InputError(
            f"{out} holds {listing(in_the_way)}, which no earlier build wrote. "
            "Move it away, or choose another --out."
        )
    replaced = {(out / name).resolve() for name in (*found, *coming)}
    for table in study.all_tables:
        if study.path_of(table).resolve() in replaced:
            raise InputError(
                f"{study.path_of(table)} is the table `{table}`, and an output too. "
                "Copy it into the study under another name, or choose another --out."
            )
    for name, digest in found.items():
        if digest not in (earlier[name], coming.get(name)):
            copy = (out / EDITED / name).with_stem(f"{Path(name).stem}.{digest[:8]}")
            write_whole(copy, partial(shutil.copyfile, out / name))
            notify(f"{name} was edited after it was built. That version is kept as {copy}.")
    return sorted(found, key=lambda name: name != MANIFEST)


def _earlier(out: Path) -> dict[str, str]:
    stored = stored_outputs(out)
    try:
        listed = read_manifest(out)["outputs"]
    except NoManifestError:
        return stored
    listed[MANIFEST] = stored.get(MANIFEST) or file_digest(out / MANIFEST)
    inside = (name for name in listed if not Path(name).anchor and ".." not in Path(name).parts)
    return {name: listed[name] for name in inside}
