"""Where the study behind an output folder is. The manifest leaves that out, to stay the same."""

import json
from pathlib import Path

from assets.engine.store import WORK_FOLDER
from assets.study.definition import STUDY_FILE, Study
from sam_builder.tables.writer import write_whole

_ORIGIN = Path(WORK_FOLDER, "origin.json")


def record_origin(study: Study, out: Path) -> None:
    """Note the folders of the study and of its downloads."""
    folder, downloads = study.path.parent.resolve(), study.downloads.resolve()
    if origin_of(out) != (folder, downloads):
        text = json.dumps({"study": str(folder), "downloads": str(downloads)})
        write_whole(out / _ORIGIN, lambda draft: draft.write_text(text, encoding="utf-8"))


def origin_of(out: Path) -> tuple[Path, Path] | None:
    """The folders of the study and of its downloads, if the study is still there."""
    try:
        origin = json.loads((out / _ORIGIN).read_bytes())
        folder, downloads = Path(origin["study"]), Path(origin["downloads"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return (folder, downloads) if (folder / STUDY_FILE).is_file() else None
