"""Find a file that users download, under the study's name for it or the publisher's."""

import os
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from sam_builder.errors import InputError, listing

_EXAMPLES = Path(__file__).resolve().parents[1] / "pipelines" / "examples"


def find_download(study: Path, file: str, also: Sequence[str]) -> Path:
    """The file, or else the one beside it whose name fits a pattern in `also`, in any case.

    An installed example's folder is not the user's, so its files are in the working folder. The
    UI's processes run elsewhere, and are told which that is.
    """
    if study.resolve().parent == _EXAMPLES:
        study = Path(os.environ.get("AGRISAM_WORKING_FOLDER") or Path.cwd())
    path = study / file.replace("\\", "/")
    if path.exists() or not path.parent.is_dir():
        return path
    found = [
        other
        for other in sorted(path.parent.iterdir())
        if not other.name.startswith((".", "~$"))
        and any(fnmatchcase(other.name.lower(), pattern.lower()) for pattern in also)
    ]
    if len(found) > 1:
        raise InputError(
            f"{path.parent}: {listing(other.name for other in found)} could each be {path.name}. "
            "Give the right one that name, or move the others away."
        )
    return found[0] if found else path
