"""Propose a chart of accounts for a SAM."""

from dataclasses import dataclass

import numpy as np

from sam_builder.accounts import Accounts
from sam_builder.errors import with_article
from sam_builder.proposal.chart import proposed_chart
from sam_builder.proposal.draft import Draft
from sam_builder.proposal.names import read_names
from sam_builder.proposal.profiles import EXPORTS_OF_ACTIVITIES, kind_of_role
from sam_builder.proposal.search import fit_kinds
from sam_builder.proposal.taxes import name_taxes
from sam_builder.roles import PAYS, SINGLE, TURNED
from sam_builder.sam import Sam

_CLEAR_LEAD = 2.0
"""How much worse every other reading of an account must fit, for its role to be sure."""

_ODD = 1.4
"""The penalty for an account's own flows beyond which they do not prove its role."""

_POOR_FIT, _POOR_FIT_PER_ACCOUNT = 4.0, 0.05
"""The misfit beyond which a SAM is not of a known form, so that its flows alone prove nothing."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """A chart of accounts, and the SAM under its codes.

    `unsure` has the reason for each role that is in doubt. `groups` has the name given to each
    group, such as `labour`, which differs if an account has that name. `transposed` says that the
    SAM would fit far better if its rows paid.
    """

    sam: Sam
    accounts: Accounts
    unsure: dict[str, str]
    groups: dict[str, str]
    transposed: bool


def propose_roles(sam: Sam) -> Proposal:
    """Each account's role, groups and applies_to, from the pattern of flows and the usual names.

    An empty government or saving account is added if the SAM has none, and `@` in a label, which
    would mark a region, becomes `_at_`.
    """
    flows = np.abs(sam.values) * (1 - np.eye(len(sam.accounts)))
    draft = Draft(sam, flows, read_names(sam), [""] * len(flows))
    used = draft.used
    transposed = _fit(draft, np.flatnonzero(used).tolist())
    for account in np.flatnonzero(~used).tolist():
        _name_empty(draft, account)
    _tell_stocks_from_investment(draft)
    name_taxes(draft)
    _doubt_strays(draft)
    accounts, groups = proposed_chart(draft)
    codes = accounts.codes
    return Proposal(
        Sam(tuple(codes[: len(flows)]), sam.values),
        accounts,
        {codes[i]: reason for i, reason in sorted(draft.doubts.items())},
        groups,
        transposed,
    )


def _fit(draft: Draft, accounts: list[int]) -> bool:
    """Give the accounts their kinds, and say whether the SAM seems to be transposed."""
    if not accounts:
        return False
    suggested = [[kind_of_role(role) for role in draft.names[i].roles] for i in accounts]
    suggested = [[*kinds, "subsidy"] if "tax" in kinds else kinds for kinds in suggested]
    flows = np.copysign(draft.flows, draft.sam.values)[np.ix_(accounts, accounts)]
    fit = fit_kinds(flows, suggested)
    transposed = fit.misfit > _POOR_FIT
    transposed = transposed and fit_kinds(flows.T, suggested).misfit < fit.misfit / 2
    poor = fit.oddness.sum() > _POOR_FIT + _POOR_FIT_PER_ACCOUNT * len(accounts)
    for n, (account, kind) in enumerate(zip(accounts, fit.kinds, strict=True)):
        draft.roles[account] = "tax" if kind == "subsidy" else kind
        if suggested[n] and kind not in suggested[n]:
            named = draft.names[account].roles[0]
            taken = named in SINGLE and named in fit.kinds
            but = "the model takes only one: merge them" if taken else "its flows do not"
            draft.doubt(account, f"Its name suggests {with_article(named)}, but {but}.")
        elif fit.leads[n] < _CLEAR_LEAD:
            draft.doubt(account, f"Its flows could also be those of {with_article(fit.rivals[n])}.")
        elif kind == "transfer" and not suggested[n]:
            draft.doubt(account, "It only passes money between institutions, as many accounts do.")
        elif fit.oddness[n] >= _ODD and not suggested[n]:
            draft.doubt(account, f"Its flows are unusual for {with_article(kind)}.")
        elif transposed or (poor and not suggested[n]):
            draft.doubt(account, "The SAM as a whole fits the usual pattern of flows poorly.")
    return transposed


def _name_empty(draft: Draft, account: int) -> None:
    """An account with no flows has only its name to go by."""
    name = draft.names[account]
    roles = [role for role in name.roles if role not in SINGLE or role not in draft.roles]
    role = roles[0] if roles else "transfer"
    draft.roles[account] = (name.tax_role or role) if role == "tax" else role
    if not roles:
        draft.doubt(account, "It has no flows with other accounts, and no telling name.")


def _tell_stocks_from_investment(draft: Draft) -> None:
    for account in draft.of("investment"):
        named, bought = draft.names[account].roles, draft.sam.values[:, account]
        small = bought.sum() < 0.25 * draft.flows[:, draft.are("saving")].sum()
        if "stock_change" in named or ("investment" not in named and (small or bought.min() < 0)):
            draft.roles[account] = "stock_change"
        if not {"stock_change", "investment"} & set(named):
            draft.doubt(account, "The flows of investment and of a stock_change look alike.")


def _doubt_strays(draft: Draft) -> None:
    """A cell that the model has no place for casts doubt on the accounts that it matters to."""
    roles, flows = draft.roles, draft.flows
    places = {payer: {*PAYS[payer], *TURNED.get(payer, ())} for payer in set(roles)}
    cells = [(i, j) for i, j in np.argwhere(flows).tolist() if roles[i] not in places[roles[j]]]
    cells = [(i, j) for i, j in cells if (roles[j], roles[i]) != EXPORTS_OF_ACTIVITIES]
    received, paid = flows.sum(axis=1), flows.sum(axis=0)
    for row, column in cells:
        reason = f"The model has no place for {with_article(roles[column])} that pays "
        for account, size in ((row, received[row]), (column, paid[column])):
            if size == min(received[row], paid[column]) or flows[row, column] > 0.05 * size:
                draft.doubt(account, f"{reason}{with_article(roles[row])}.")
