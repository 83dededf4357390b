"""Add a scenario to a study.toml, and leave the rest of its text as it is."""

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from assets.study.definition import Study
from assets.study.file import parse_study
from assets.study.text import as_toml, read_text, toml_key
from sam_builder import InputError
from sam_builder.tables.writer import write_whole


@contextmanager
def with_scenario(study: Study, name: str, settings: Mapping[str, Any]) -> Iterator[None]:
    """Append `[scenarios.NAME]`. A failure takes it out again, unless the file was edited since."""
    if not os.access(study.path, os.W_OK):
        raise InputError(f"{study.path} is read-only. Make it writable, or work on a copy.")
    if name.lower() in map(str.lower, study.scenarios):
        raise InputError(
            f"{study.path} has a scenario {name!r} already. Choose another name, or edit it there."
        )
    lines = [f"[scenarios.{toml_key(name)}]", *(_entry(*pair) for pair in settings.items())]
    before = study.path.read_bytes()
    text = "\n".join([read_text(study.path).rstrip("\n"), "", *lines, ""])
    try:
        parse_study(text)
    except InputError as error:
        raise InputError(re.sub(r"line \d+: ", "", str(error).lstrip("\n"))) from None
    after = (text.replace("\n", "\r\n") if b"\r" in before else text).encode()
    _write(study.path, after)
    try:
        yield
    except BaseException:
        if study.path.read_bytes() == after:
            _write(study.path, before)
        raise


def _entry(key: str, value: Any) -> str:
    if isinstance(value, list) and len(value) > 1:
        items = "".join(f"    {as_toml(item)},\n" for item in value)
        return f"{toml_key(key)} = [\n{items}]"
    return f"{toml_key(key)} = {as_toml(value)}"


def _write(path: Path, content: bytes) -> None:
    def fill(draft: Path) -> None:
        draft.write_bytes(content)
        shutil.copymode(path, draft)

    write_whole(path.resolve(), fill)
