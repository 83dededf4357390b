"""From proposed roles to a chart of accounts, with groups and codes that a study can use."""

from collections import Counter

from sam_builder.accounts import REGION_MARK, Account, Accounts
from sam_builder.proposal.draft import Draft
from sam_builder.sam_files.source import SamFile
from sam_builder.tables.codes import Namer, names_in

_GROUPS = {
    "sector": "sectors",
    "activity": "activities",
    "commodity": "commodities",
    "household": "households",
}
_NEEDED = ("government", "saving")


def proposed_chart(draft: Draft) -> tuple[Accounts, dict[str, str]]:
    """The SAM's accounts in order, then any that the model needs. Also the names of the groups."""
    labels, namer = draft.sam.accounts, Namer(draft.sam.accounts)
    codes = [namer.new(n.replace(REGION_MARK, "_at_")) if REGION_MARK in n else n for n in labels]
    about = _descriptions(draft.sam) if isinstance(draft.sam, SamFile) else []
    used = draft.used
    called: dict[str, str] = {}
    groups: list[list[str]] = [[] for _ in codes]
    for i, role in enumerate(draft.roles):
        group = draft.names[i].factor_type if role == "factor" else _GROUPS.get(role)
        if group and used[i]:
            called[group] = called.get(group) or namer.new(group, f"all_{group}")
            groups[i].append(called[group])

    # A label with a separator in it cannot stand in a list, so a group of one stands for it.
    handles = dict(enumerate(codes))
    for i in sorted({target for targets in draft.targets.values() for target in targets}):
        if names_in(codes[i]) != (codes[i],):
            handles[i] = namer.new(f"taxed_{draft.roles[i]}")
            groups[i].append(handles[i])
    applies_to = {i: tuple(handles[t] for t in targets) for i, targets in draft.targets.items()}
    applies_to |= _channels(draft)
    members = [
        Account(code, role, tuple(groups[i]), applies_to.get(i, ()), about[i] if about else "")
        for i, (code, role) in enumerate(zip(codes, draft.roles, strict=True))
    ]
    members += [
        Account(namer.new(role), role, description="Added with no flows: the model needs one.")
        for role in _NEEDED
        if role not in draft.roles
    ]
    return Accounts(tuple(members)), called


def _descriptions(sam: SamFile) -> list[str]:
    """The texts beside the labels, without the headings of groups."""
    counts = Counter(sam.descriptions)
    return ["" if counts[text] > 1 or text in sam.groups else text for text in sam.descriptions]


def _channels(draft: Draft) -> dict[int, tuple[str, ...]]:
    """What each margin applies to, if its name says so and its payers have such trade."""
    margins, found = draft.of("margin"), {}
    trade = {"imports": draft.imports, "exports": draft.exports}
    for margin in margins:
        channel = draft.names[margin].channel
        if channel and (channel not in trade or trade[channel][draft.payers(margin)].all()):
            found[margin] = (channel,)
        elif channel or len(margins) > 1:
            reason = "It is taken to fall on all sales. If not, fill in applies_to."
            draft.doubt(margin, reason)
    return dict(found)
