"""Replace a set of files in a folder at one stroke.

No system call renames several files, so each name first becomes a link through `current` to its old
file. One rename then points `current` at the new files, and the links give way to those. Whenever
the process dies, every name shows the old set or every name shows the new one.

Without symbolic links, as on Windows, all old files leave before any new one comes. A process that
dies in that instant leaves part of one set, and `settle` completes it.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from assets.engine.store import WORK_FOLDER
from sam_builder.tables.writer import flush

_STAGE = Path(WORK_FOLDER, "publishing")
_OLD, _NEW, _CURRENT, _NEXT = (_STAGE / name for name in ("old", "new", "current", "next"))


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """A folder to write the new files in. They are dropped unless `switch` is called."""
    settle(out)
    try:
        (out / _NEW).mkdir(parents=True)
        yield out / _NEW
    finally:
        settle(out)


def files_in(folder: Path) -> list[str]:
    """The files under a folder, by their paths from it."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def switch(out: Path, leaving: Iterable[str]) -> None:
    """Put the staged files in the place of those that are `leaving`."""
    coming = files_in(out / _NEW)
    for name in coming:
        flush(out / _NEW / name)
    linked = _point(out / _NEXT, _NEW.name) & _point(out / _CURRENT, _OLD.name)
    for name in dict.fromkeys([*leaving, *coming]):
        path, aside = out / name, out / _OLD / name
        for folder in (path.parent, aside.parent):
            folder.mkdir(parents=True, exist_ok=True)
        if path.exists():
            (_duplicate if linked else Path.replace)(path, aside)
        if linked:
            (link := out / _STAGE / "link").symlink_to(_way_to_current(out, name))
            link.replace(path)
    (out / _NEXT).replace(out / _CURRENT)


def settle(out: Path) -> None:
    """Finish a switch that got past its stroke, undo one that did not, and clear up."""
    if os.path.lexists(out / _CURRENT):
        side = out / (_OLD if os.path.lexists(out / _NEXT) else _NEW)
        for name in {*files_in(out / _OLD), *files_in(out / _NEW)}:
            path = out / name
            ours = path.is_symlink() and path.readlink() == _way_to_current(out, name)
            if (side / name).exists() and (ours or not path.exists()):
                (side / name).replace(path)
            elif ours:
                path.unlink()
        for name in files_in(out / _OLD) + files_in(out / _NEW):
            for folder in Path(name).parents[:-1]:
                with suppress(OSError):
                    (out / folder).rmdir()
        (out / _CURRENT).unlink()
    if (out / _STAGE).exists():
        shutil.rmtree(out / _STAGE)


def _point(link: Path, target: str) -> bool:
    """Make a link, or else an empty file, which still marks how far the switch has got."""
    if os.name == "posix":  # Windows cannot rename over a link to a folder.
        with suppress(OSError):
            link.symlink_to(target)
            return True
    link.touch()
    return False


def _duplicate(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path.resolve())
    except OSError:
        shutil.copy2(path, copy)


def _way_to_current(out: Path, name: str) -> Path:
    current = (out / _STAGE).resolve() / _CURRENT.name / name
    return Path(os.path.relpath(current, (out / name).parent.resolve()))
