import errno
import itertools
import os

import pytest

from assets.outputs.switch import settle, staging, switch

OLD = {"manifest.json": b"1", "sam/a.csv": b"1", "results/gone.csv": b"1", "results/b.csv": b"1"}
NEW = {"manifest.json": b"2", "sam/a.csv": b"2", "uses/added.csv": b"2", "results/b.csv": b"2"}
MINE = {"notes.txt": b"mine", "results/mine.csv": b"mine"}


class Killed(BaseException):
    pass


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def publish(out, old):
    with staging(out) as folder:
        fill(folder, NEW)
        switch(out, old)


def interrupted(action, at, links, error=Killed):
    """Act until the call that would change the disk for the `at`th time. Say if that came."""
    calls = itertools.count()

    def guarded(real):
        def call(*arguments, **options):
            number = next(calls)
            if number == at or (number > at and error is Killed):  # The dead do not clear up.
                raise error
            return real(*arguments, **options)

        return call

    def unsupported(*arguments, **options):
        raise OSError(errno.EPERM, "No links here")

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "symlink", "unlink", "rmdir", "mkdir", "fsync"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        if not links:
            patch.setattr(os, "symlink", unsupported)
        try:
            action()
        except (Killed, OSError):
            return True
    return next(calls) > at


@pytest.mark.parametrize("old", [OLD, {}], ids=["rebuild", "first"])
@pytest.mark.parametrize("links", [True, False] if os.name == "posix" else [False])
def test_death_at_any_moment_leaves_one_build(tmp_path, published, old, links):
    wholes, ends = [old | MINE, NEW | MINE], set()

    def check(out):
        seen = published(out)
        assert seen.items() >= MINE.items()
        assert seen in wholes if links else any(seen.items() <= one.items() for one in wholes)

    for at in itertools.count():
        fill(out := tmp_path / str(at), wholes[0])
        if not interrupted(lambda out=out: publish(out, old), at, links):
            break
        check(out)
        for again in range(3):  # Clearing up can be killed too.
            interrupted(lambda out=out: settle(out), again, links)
            check(out)
        settle(out)
        ends.add(wholes.index(published(out)))
        assert not any(path.is_symlink() for path in out.rglob("*"))
    assert ends == {0, 1}
    assert published(out) == NEW | MINE
    assert not any((out / ".agrisam").iterdir())


@pytest.mark.parametrize("links", [True, False])
def test_a_full_disk_or_a_locked_file_at_any_moment_leaves_one_build(tmp_path, published, links):
    for at in itertools.count():
        fill(out := tmp_path / str(at), OLD | MINE)
        error = OSError(errno.ENOSPC, "No space left on device")
        if not interrupted(lambda out=out: publish(out, OLD), at, links, error):
            break
        if not links:
            settle(out)
        assert published(out) in (OLD | MINE, NEW | MINE)
    assert at > 20


def test_a_file_saved_over_a_link_after_a_kill_stays(tmp_path):
    for at in itertools.count():
        fill(out := tmp_path / str(at), OLD)
        assert interrupted(lambda out=out: publish(out, OLD), at, links=True)
        if (path := out / "sam/a.csv").is_symlink():
            break
    path.unlink()
    path.write_text("mine")
    settle(out)
    assert path.read_text() == "mine"
