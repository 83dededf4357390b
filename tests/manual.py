"""The manual's pages, for the tests that hold them to the code."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def examples(page, language):
    return [code for kind, code in _BLOCK.findall(read(page)) if kind == language]


def undocumented(page, names):
    return [name for name in names if f"`{name}`" not in read(page)]


def commands(code):
    """The arguments of each line that calls agrisam."""
    lines = re.findall(r"(?m)^(?:\$ )?agrisam (.*)", code)
    return [shlex.split(line, comments=True) for line in lines]


def follow(page, agrisam):
    """Do what a page says, in the working folder. Gives the names that its Python leaves.

    A block of CSV is saved, one of TOML is appended and a diff is applied, each to the file
    named last. A console's commands must print its lines, in which `...` is any text.
    """
    text, names, start = read(page), {}, 0
    for block in _BLOCK.finditer(text):
        kind, code = block.groups()
        named = re.findall(r"`([\w/]+\.(?:csv|toml))`", text[start : block.start()])
        path, start = Path(named[-1]) if named else None, block.end()
        if kind == "csv":
            path.write_text(code, encoding="utf-8")
        elif kind == "toml":
            path.write_text(f"{path.read_text(encoding='utf-8')}\n{code}", encoding="utf-8")
        elif kind == "diff":
            old, new = ("\n".join(re.findall(rf"(?m)^\{sign}(.*)", code)) for sign in "-+")
            before = path.read_text(encoding="utf-8")
            assert old in before
            path.write_text(before.replace(old, new, 1), encoding="utf-8")
        elif kind == "console":
            replay(code, agrisam)
        elif kind == "python":
            exec(code, names)
    return names


def replay(console, agrisam):
    for session in re.split(r"(?m)^(?=\$ )", console)[1:]:
        (arguments,), shown = commands(session), session.splitlines()[1:]
        done = agrisam(*arguments)
        assert done.exit_code == ("does not balance" in session), done.output
        printed = " ".join(done.output.replace("\\", "/").split())
        for part in filter(str.strip, "\n".join(shown).split("...")):
            assert " ".join(part.split()) in printed, done.output
