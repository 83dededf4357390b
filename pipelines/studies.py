"""Find a study, or start one from an example."""

import re
import shutil
from pathlib import Path

from assets.study import STUDY_FILE, load_study
from pipelines.examples import example_folder, example_names
from sam_builder import InputError
from sam_builder.errors import listing, nearest


def locate(study: str, out: str | Path | None = None) -> tuple[Path, Path]:
    """The study's folder and its output folder. A folder with a study goes before an example."""
    folder = Path(study)
    if folder.name == STUDY_FILE:
        folder = folder.parent
    if not (folder / STUDY_FILE).exists():
        if study not in example_names():
            raise InputError(
                f"{study} is neither a folder with a {STUDY_FILE} nor an example "
                f"({listing(example_names())}). Start a study with `agrisam init`."
            )
        folder = example_folder(study)
    name = load_study(folder).name
    return folder, Path(out) if out else Path("out", name)


def copy_example(example: str, folder: Path) -> None:
    """Copy an example into a folder that is new or empty."""
    if example not in example_names():
        raise InputError(f"{example!r} is not an example. {nearest(example, example_names())}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Choose a new one.")
    shutil.copytree(
        example_folder(example), folder, dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    # Its own name keeps its default output folder apart from the example's.
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", folder.resolve().name).strip("-_") or "study"
    settings = (folder / STUDY_FILE).read_text(encoding="utf-8")
    settings = settings.replace(f'name = "{example}"', f'name = "{name}"', 1)
    (folder / STUDY_FILE).write_text(settings, encoding="utf-8")
