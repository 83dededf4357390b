"""Programs that are written against a release keep working.

interface.json records what docs/python.md and the command line offer. Add to it, and take nothing
out: `python -m tests.promised.test_interface` adds what is new.
"""

import inspect
import json
import re
from pathlib import Path

import click

import model
import sam_builder
from pipelines.cli import main
from tests.manual import read, undocumented

RECORD = Path(__file__).with_name("interface.json")
EXPORTS = {name: getattr(one, name) for one in (sam_builder, model) for name in one.__all__}
BUILT_BY_USERS = re.compile(
    r"Sam|Accounts?|Target|Geography|CgeModel|Compute|Scenario|\w*(Settings|Shock|Policy)"
)


def listed():
    """Each name in the page's tables, and each member as `Name.member`."""
    for names, members in re.findall(r"(?m)^\| (`.*?) \|(.*?)\|", read("python.md")):
        for name in re.findall(r"\w+", names):
            yield name
            yield from (f"{name}.{member}" for member in re.findall(r"\w+", members))


def arguments(name):
    """Those that go by position in order, and then `*` and the rest. `=` marks an optional one."""
    owner, _, member = name.partition(".")
    found = EXPORTS[owner]
    if member:
        assert member in (*dir(found), *inspect.get_annotations(found)) or re.search(
            rf"self\.{member}\b.* = ", inspect.getsource(found)
        ), name
        found = getattr(found, member, None)
    if not (inspect.isfunction(found) or inspect.ismethod(found) or BUILT_BY_USERS.fullmatch(name)):
        return ""
    shown = {"ordered": [], "named": []}
    for one in inspect.signature(found).parameters.values():
        if one.name != "self" and not one.name.startswith("_"):
            kind = "named" if one.kind is one.KEYWORD_ONLY else "ordered"
            shown[kind].append(one.name + "=" * (one.default is not one.empty))
    return " ".join([*shown["ordered"], "*", *shown["named"]])


def options(command):
    ordered = [
        p.name + "=" * (not p.required) for p in command.params if isinstance(p, click.Argument)
    ]
    named = (p for p in command.params if isinstance(p, click.Option))
    return " ".join([*ordered, "*", *(o + "=" * (not p.required) for p in named for o in p.opts)])


def interface():
    commands = {f"agrisam {name}": options(one) for name, one in main.commands.items()}
    return {name: arguments(name) for name in listed()} | commands


def still_takes(promised, now):
    """Whether every call that suited one list of arguments suits the other."""
    (was_ordered, was_named), (ordered, named) = (
        [part.split() for part in text.partition("*")[::2]] for text in (promised, now)
    )
    old, new = {*was_ordered, *was_named}, {*ordered, *named}
    in_place = [a.strip("=") for a in ordered[: len(was_ordered)]] == [
        a.strip("=") for a in was_ordered
    ]
    kept = all(one in new or f"{one}=" in new for one in old)
    return in_place and kept and all(one.endswith("=") for one in new - old)


def test_a_break_is_told_from_an_addition():
    for now in ("a b= * c= d=", "a= b= e= * c=", "a b= c= *"):
        assert still_takes("a b= * c=", now)
    for now in ("b= a * c=", "a b * c=", "a b= *", "a b= * c= d", "a * b= c="):
        assert not still_takes("a b= * c=", now)


def test_all_that_was_promised_is_still_offered_and_all_that_is_offered_is_recorded():
    promised, now = json.loads(RECORD.read_text()), interface()
    assert [n for n in promised if n not in now or not still_takes(promised[n], now[n])] == []
    assert now == promised, "Run `python -m tests.promised.test_interface`."


def test_the_page_lists_every_export():
    assert undocumented("python.md", EXPORTS) == []


if __name__ == "__main__":
    before, now = json.loads(RECORD.read_text()), interface()
    compatible = {name: one for name, one in now.items() if still_takes(before.get(name, one), one)}
    RECORD.write_text(json.dumps(before | compatible, indent=1) + "\n")
