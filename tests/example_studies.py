"""A copy of an example, cut down to run quickly."""

import re


def keep_one_scenario(folder, name):
    """Remove the study's other scenarios, its sweeps and its uncertainty."""
    path = folder / "study.toml"
    sections = re.split(r"(?m)^(?=\[)", path.read_text(encoding="utf-8"))
    others = re.compile(rf"\[(scenarios\.(?!{name}\])|sweeps|uncertainty)")
    path.write_text("".join(one for one in sections if not others.match(one)), encoding="utf-8")
