"""The pieces that charts and maps are drawn with. Labels stay text."""

import re
from html import escape

_NOT_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


def short(label: object, most: int) -> str:
    """A label cut in its middle, since codes often differ only at their ends."""
    words = (
        ", ".join(str(part) for part in label if part) if isinstance(label, tuple) else str(label)
    )
    return words if len(words) <= most else f"{words[: most - 9]}…{words[-8:]}"


def _escaped(words: str) -> str:
    return escape(_NOT_XML.sub(" ", words))


def text(x: float, y: float, words: str, style: str = "") -> str:
    """A label."""
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{_escaped(words)}</text>'


def upright(x: float, y: float, words: str, style: str = "") -> str:
    """A label that reads upwards."""
    return text(-y, x, words, f'transform="rotate(-90)" {style}')


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    """A filled rectangle."""
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height}" fill="{colour}"/>'


def document(width: float, height: float, title: str, parts: list[str]) -> str:
    """A picture of some parts, on white."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{_escaped(title)}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1d2327">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )
