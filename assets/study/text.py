"""study.toml as text: reading it, finding a key's line, and writing values."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from sam_builder.setting_faults import Place
from sam_builder.tables.delimited import decode


def read_text(path: Path) -> str:
    """The file's text, whatever marks its encoding and ends its lines."""
    return re.sub(r"\r+\n|\r", "\n", decode(path.read_bytes(), "utf-8")[0])


def line_of(place: Place, text: str) -> int | None:
    """The line that gives a value or, if there is none, the nearest table around it.

    tomllib keeps no positions, so this reads ever more of the text until the value is there.
    """
    lines, found, deepest = text.split("\n"), None, 0
    for number in range(1, len(lines) + 1):
        for closing in ("", "\n]", "\n] }"):
            with suppress(tomllib.TOMLDecodeError):
                depth = _depth(place, tomllib.loads("\n".join(lines[:number]) + closing))
                if depth > deepest:
                    found, deepest = number, depth
                break
        if deepest == len(place):
            break
    return found


def _depth(place: Place, value: Any) -> int:
    """How many of the place's parts lead somewhere."""
    for depth, part in enumerate(place):
        parts = dict(enumerate(value)) if isinstance(value, list) else value
        if not isinstance(parts, dict) or part not in parts:
            return depth
        value = parts[part]
    return len(place)


def as_toml(value: Any) -> str:
    """A value on one line. JSON's text is TOML's, but for delete and for undecodable bytes."""
    if isinstance(value, Mapping):
        pairs = (f"{toml_key(key)} = {as_toml(one)}" for key, one in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    text = json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
    return text.encode(errors="replace").decode()


def from_template(path: Path, **values: Any) -> str:
    """TOML from a Jinja template, in which the filter `toml` writes a value."""
    jinja = Environment(trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined)
    jinja.filters["toml"] = as_toml
    return jinja.from_string(path.read_text(encoding="utf-8")).render(values)


def toml_key(key: object) -> str:
    """A key, in quotes if it needs them."""
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else as_toml(str(key))
