"""A table whose file is not where the study says."""

from assets.study.definition import Study
from assets.study.errors import with_line
from assets.study.text import read_text
from sam_builder.errors import InputError, closest, listing


def require_file(study: Study, table: str) -> None:
    """Name the entry in study.toml, and any file that may be meant."""
    if (path := study.path_of(table)).exists():
        return
    folders = [
        folder for folder in dict.fromkeys((path.parent, study.path.parent)) if folder.is_dir()
    ]
    taken = {study.path, *map(study.path_of, study.tables)}
    others = {p.name: p for folder in folders for p in sorted(folder.iterdir()) if p not in taken}
    like = [str(others[name]) for name in closest(path.name, others, 0.5)]
    fault = (
        f"tables.{table}: there is no file {path}. "
        + (f"Is it {listing(like)}? " if like else "")
        + "Put the file there, or give its path from the study's folder in `file`."
    )
    raise InputError(f"{study.path}: {with_line(fault, read_text(study.path))}")
