"""A verification as text."""

from pathlib import Path

from pipelines.audit.verify import Verification
from sam_builder.errors import bullets, listing

_HEADINGS = {
    "file": "Files that do not match manifest.json:",
    "inputs": "Inputs that differ (manifest -> study):",
    "settings": "Settings that differ (manifest -> study):",
    "seeds": "Seeds that differ (manifest -> study):",
    "output": "Outputs that differ from the rebuild:",
    "asset": "Stored assets that differ from the rebuild, from the first one built:",
}


def as_text(found: Verification, out: Path) -> str:
    """The verdict, and then the findings."""
    lines = [_verdict(found, out)]
    for kind, heading in _HEADINGS.items():
        told = [f"{d['name']}: {d['detail']}" for d in found.differences if d["kind"] == kind]
        lines += [heading + bullets(told, 5 if kind == "asset" else 10)] if told else []
    if found.rounding and not found.differences:
        lines.append(
            f"These differ only by rounding, of at most {max(found.rounding.values()):.1g} of a "
            f"figure, as on another machine: {listing(found.rounding, 4)}."
        )
    if found.unconfirmed:
        lines.append(
            f"Not confirmed: {listing(found.unconfirmed)}. Rounding or another version changes "
            "their bytes, so they were checked against manifest.json alone."
        )
    if found.versions:
        lines.append("Versions that differ (manifest -> here):" + bullets(found.versions))
    return "\n".join([*lines, *found.notes])


def _verdict(found: Verification, out: Path) -> str:
    if found.verdict == "identical":
        return (
            f"Reproduced: all {found.identical} files and stored tables of {out} are identical "
            f"to a rebuild of {found.study}."
        )
    return {
        "rounding": f"Reproduced: the tables of {out} agree with a rebuild of {found.study}.",
        "differs": f"NOT reproduced: {out} differs from a rebuild of {found.study}.",
        "not rebuilt": f"NOT verified: {out} could not be rebuilt.",
    }[found.verdict]
