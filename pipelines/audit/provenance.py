"""Compare what two manifests say that their builds were made from."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from assets.engine.sources import file_digest

PARTS = ("inputs", "settings", "seeds", "versions")
_OWN_SEEDS = ["farms.seeds", "uncertainty.seed"]


@dataclass(frozen=True)
class Change:
    """A key of a manifest, and its two values. None stands for a key that is absent."""

    key: str
    first: Any
    second: Any

    @property
    def name(self) -> str:
        """The key or, for a file's hash, its table."""
        return self.key.removesuffix(".sha256")

    @property
    def detail(self) -> str:
        """How the values differ."""
        if self.name != self.key:
            return "the file's content differs"
        if self.first is None or self.second is None:
            value = self.second if self.first is None else self.first
            shown = value["file"] if isinstance(value, dict) and "sha256" in value else value
            return f"{'added' if self.first is None else 'removed'} {_shown(shown)}"
        return f"{_shown(self.first)} -> {_shown(self.second)}"

    def __str__(self) -> str:
        return f"{self.name}: {self.detail}"


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 70 else f"{text[:67]}..."


def changes(first: dict[str, Any], second: dict[str, Any]) -> dict[str, list[Change]]:
    """For each of `PARTS`, the keys whose values differ. A seed is under `seeds` alone."""
    found = {part: list(_changes("", first[part], second[part])) for part in PARTS}
    tables = first["inputs"] | second["inputs"]
    seeds = {"inputs": [f"{name}.seed" for name in tables], "settings": _OWN_SEEDS}
    for part, keys in seeds.items():
        found[part] = [one for one in found[part] if one.key not in keys]
    return found


def _changes(key: str, first: Any, second: Any) -> Iterator[Change]:
    if isinstance(first, dict) and isinstance(second, dict):
        for name in first | second:
            yield from _changes(f"{key}.{name}" if key else name, first.get(name), second.get(name))
    elif _are_tables(first) and _are_tables(second) and len(first) == len(second):
        for number, pair in enumerate(zip(first, second, strict=True), start=1):
            yield from _changes(f"{key}[{number}]", *pair)
    elif first != second:
        yield Change(key, first, second)


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def altered(out: Path, manifest: dict[str, Any]) -> dict[str, str]:
    """The outputs that are `missing`, or `edited` since the manifest listed them."""
    digests = {name: file_digest(out / name) for name in manifest["outputs"]}
    return {
        name: "edited" if digest else "missing"
        for name, digest in digests.items()
        if digest != manifest["outputs"][name]
    }
