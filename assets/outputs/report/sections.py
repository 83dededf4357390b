"""The report's sections, in order. A model adds its own with one function and one line here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import count

from assets.outputs.contents import Contents
from assets.outputs.households import doubts
from assets.outputs.report import (
    balancing,
    basis,
    constraints,
    couples,
    effects,
    household_types,
    matrix,
    summary,
)
from assets.outputs.report.blocks import Block, Section, Table
from assets.sams import UNSURE
from sam_builder.errors import listing

Sections = dict[str, Callable[[Contents], Iterable[Block]]]

SECTIONS: Sections = {
    "Findings": summary.summary,
    "Who gains and loses": effects.incidence,
    "Changes by sector": effects.sectors,
    "Changes by region": effects.regions,
    "Farm couples": couples.couples,
    "Which constraints bind": constraints.constraints,
    "The economy in the base": matrix.matrix,
    "What balancing moved": balancing.balancing,
    "Checks": basis.checks,
    "Scenarios, closure and numeraire": basis.closure,
    "Inputs": basis.inputs,
}
HOUSEHOLD_SECTIONS: Sections = {
    "Findings": household_types.findings,
    "Changes by household": household_types.details,
    "The households in the base": household_types.matrices,
    "Checks": basis.checks,
    "Scenarios and rules": household_types.rules,
    "Inputs": basis.inputs,
}
"""Those of a study of households alone."""


@lru_cache(maxsize=1)
def sections(contents: Contents) -> list[Section]:
    """The sections that have something to show, without their empty tables."""
    found: list[Section] = []
    for title, section in (
        HOUSEHOLD_SECTIONS if contents.study.household_types else SECTIONS
    ).items():
        blocks = [b for b in section(contents) if (b.length if isinstance(b, Table) else b)]
        if blocks:
            places: dict[type, Iterator[int]] = defaultdict(lambda: count(1))
            numbered = [(f"{len(found) + 1}.{next(places[type(b)])}", b) for b in blocks]
            found.append(Section(title, numbered))
    return found


def cautions(contents: Contents) -> list[str]:
    """What a reader must know before any number, the gravest first."""
    inputs, checks = contents.inputs, contents.checks
    failed = dict.fromkeys(checks.loc[checks["passed"] != "true", "check"])
    assumed = inputs.loc[inputs["status"] == "assumed", "table"].tolist()
    unsure = [one.code for one in contents.accounts.members if one.description.startswith(UNSURE)]
    sentences = (
        failed and f"These checks failed, so do not use the results: {', '.join(failed)}.",
        contents.study.warning,
        *doubts(contents.history, contents.frames.get("household_incidence")),
        assumed and f"These inputs are assumed, not measured: {', '.join(assumed)}.",
        contents.study.scenarios
        and "Results also rest on the model's rules and settings, which are choices.",
        unsure and f"What these accounts are was guessed, and not confirmed: {listing(unsure)}.",
    )
    return [sentence for sentence in sentences if isinstance(sentence, str) and sentence]
