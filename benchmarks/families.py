"""Synthetic SAMs laid out and named as in the usual families, each with its true roles."""

from collections.abc import Callable, Sequence

import numpy as np

from sam_builder import Sam

_STEMS = ["maiz", "rice", "catt", "fore", "mine", "food", "text", "chem", "cons", "trad", "osrv"]
Names = Sequence[str]


class Sketch:
    """Each account's role, and roughly how it shares out its payments."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.roles: dict[str, str] = {}
        self._shares: dict[tuple[str, str], float] = {}
        self.stems = _STEMS[-int(self.random.integers(3, len(_STEMS) + 1)) :]

    def add(self, role: str, names: str | Names, chance: float = 1) -> list[str]:
        """Accounts of one role, which a SAM has by some chance."""
        names = names.split() if isinstance(names, str) else list(names)
        names = names if self.random.random() < chance else []
        self.roles |= dict.fromkeys(names, role)
        return names

    def pay(self, payers: Names, *parts: tuple[Names, float], chance: float = 1) -> None:
        """Each part is some receivers and their share. The first payer pays them all."""
        for payer in payers:
            for receivers, share in parts:
                weights = self.random.lognormal(0, 0.7, len(receivers))
                weights *= (self.random.random(len(receivers)) < chance) | (payer == payers[0])
                weights *= share * self.random.lognormal(0, 0.3) / (weights.sum() or 1)
                self._shares |= {(r, payer): w for r, w in zip(receivers, weights, strict=True)}

    def sam(self) -> Sam:
        """The balanced SAM with those shares."""
        shares = Sam.from_cells(self._shares, self.roles)
        matrix = shares.values / shares.values.sum(axis=0)
        totals = np.linalg.solve(np.eye(len(matrix)) - matrix + 1, np.full(len(matrix), 1e5))
        return Sam(shares.accounts, matrix * totals)


def _standard(s: Sketch, marks: str, names: dict[str, str], home: float) -> None:
    """Activities and commodities, with the other accounts named by role."""
    makers, goods = (
        s.add(role, [mark + stem for stem in s.stems])
        for role, mark in zip(("activity", "commodity"), marks.split(), strict=True)
    )
    optional = (
        "margin",
        "enterprise",
        "production_tax",
        "factor_tax",
        "export_tax",
        "stock_change",
    )
    of = {role: s.add(role, text, 0.7 if role in optional else 1) for role, text in names.items()}
    homes, state, saving, world = (of[r] for r in ("household", "government", "saving", "partner"))
    firms, direct, stocks = (of.get(r, []) for r in ("enterprise", "income_tax", "stock_change"))
    s.pay(makers, (goods, 0.45), (of.get("production_tax", []), 0.02), chance=0.7)
    s.pay(makers, (of["factor"], 0.5))
    for number, good in enumerate(goods):
        s.pay([good], ([makers[number]], 0.7), (of["product_tax"], 0.05))
        if number and s.random.random() < 0.3:
            s.pay([good], ([makers[number - 1]], 0.03))
    s.pay(goods[:-1], (world, 0.2), (of["import_duty"], 0.02), (of.get("margin", []), 0.08))
    s.pay(goods[:1], (of.get("export_tax", []), 0.01))
    s.pay(of.get("margin", []), (goods[-2:], 1))
    s.pay(of["factor"], (homes, 0.8), (of.get("factor_tax", []), 0.04))
    s.pay(of["factor"][-1:], (firms, 1), (world, 0.05))
    s.pay(firms, (homes, 0.6), (direct, 0.1), (saving, 0.25), (state, 0.05))
    s.pay(homes, (goods, 0.8), (makers[:2], home), (direct, 0.06), (saving, 0.1))
    s.pay([name for role in of if "tax" in role or "duty" in role for name in of[role]], (state, 1))
    s.pay(state, (goods[-1:], 0.7), (homes, 0.2), (saving, 0.1), (world, 0.03))
    s.pay(saving, (goods[-3:], 1), (stocks, 0.05))
    s.pay(stocks, (goods[:2], 1))
    s.pay(world, (goods[:-1], 0.7), (homes, 0.08), (state, 0.04), (saving, 0.18))


def _named(text: str) -> dict[str, str]:
    roles = "margin factor enterprise household government income_tax import_duty product_tax "
    roles += "production_tax factor_tax export_tax saving stock_change partner"
    return dict(zip(roles.split(), text.split(","), strict=True))


_IFPRI = "trnsc-d trnsc-m trnsc-e,flab-p flab-s flnd fcap,ent,hhd-r hhd-u1 hhd-u2,gov,ytax,mtax,"
_IFPRI += "stax,atax,ftax,etax,s-i,dstk,row"
_JRC = "trcost,flab_sk flab_unsk fland_ir fcap_na,enterp,hh_rur hh_urb,govert,dirtax,imptax,"
_JRC += "saltax,indtax,facttax,,i_s,,row"
_ITALIAN = "Margini,Lavoro Terra Capitale,Imprese,Famiglie,Governo,IRPEF,Dazi,IVA,IRAP,,,"
_ITALIAN += "Risparmio,Scorte,Estero"


def _pep(s: Sketch) -> None:
    makers = s.add("activity", [f"J.{stem}" for stem in s.stems])
    goods = s.add("commodity", [f"I.{stem}" for stem in s.stems])
    exports = s.add("commodity", [f"X.{stem}" for stem in s.stems[:-1]])
    factors, homes = s.add("factor", "L.USK L.SK K.CAP"), s.add("household", "AG.HRP AG.HUR")
    firm, state = s.add("enterprise", "AG.FIRM"), s.add("government", "AG.GVT")
    direct, duty = s.add("income_tax", "AG.TD"), s.add("import_duty", "AG.TM")
    sales, use = s.add("product_tax", "AG.TI"), s.add("factor_tax", "AG.USK AG.CAP", 0.7)
    world, saving = s.add("partner", "AG.ROW"), s.add("saving", "OTH.INV")
    stocks = s.add("stock_change", "OTH.VSTK")
    s.pay(makers, (goods, 0.45), (factors, 0.5), (use, 0.03), (state, 0.01))
    for number, maker in enumerate(makers):
        s.pay([goods[number]], ([maker], 0.7), (sales, 0.05))
        s.pay(exports[number : number + 1], ([maker], 0.95), (state, 0.01), (goods[-1:], 0.03))
    s.pay(goods[:-1], (world, 0.2), (duty, 0.02), (goods[-1:], 0.03))
    s.pay(factors, (homes, 0.8))
    s.pay(factors[-1:], (firm, 0.6), (world, 0.05))
    s.pay(firm, (homes, 0.4), (direct, 0.2), (saving, 0.3), (world, 0.05))
    s.pay(homes, (goods, 0.85), (direct, 0.04), (saving, 0.05), (state, 0.01))
    s.pay([*direct, *duty, *sales, *use], (state, 1))
    s.pay(state, (goods[-1:], 0.8), (homes, 0.05), (saving, 0.1))
    s.pay(saving, (goods[:2], 1), (stocks, 0.05))
    s.pay(stocks, (goods[:2], 1))
    s.pay(world, (exports, 0.7), (saving, 0.3))


def _hosoe(s: Sketch, closed: bool = False) -> None:
    goods = s.add("sector", [stem.upper() for stem in s.stems])
    factors, homes = s.add("factor", "CAP LAB"), s.add("household", "HOH")
    s.pay(goods, (goods, 0.35), (factors, 0.45))
    s.pay(factors, (homes, 1))
    s.pay(homes, (goods, 0.6))
    if not closed:
        tax, duty = s.add("production_tax", "IDT"), s.add("import_duty", "TRF")
        state, saving = s.add("government", "GOV"), s.add("saving", "INV")
        world = s.add("partner", "EXT")
        s.pay(goods, (tax, 0.05), (duty, 0.015), (world, 0.14))
        s.pay([*tax, *duty], (state, 1))
        s.pay(homes, (state, 0.2), (saving, 0.2))
        s.pay(state, (goods, 0.9), (saving, 0.1))
        s.pay(saving, (goods, 1))
        s.pay(world, (goods, 0.7), (saving, 0.3))


FAMILIES: dict[str, Callable[[Sketch], None]] = {
    "IFPRI": lambda s: _standard(s, "a c", _named(_IFPRI), 0.05),
    "JRC": lambda s: _standard(s, "a_ c_", _named(_JRC), 0),
    "PEP": _pep,
    "Hosoe": _hosoe,
    "Italian": lambda s: _standard(s, "Attività: Prodotto:", _named(_ITALIAN), 0),
    "closed": lambda s: _hosoe(s, closed=True),
}


def synthetic_sam(family: str, seed: int) -> tuple[Sam, dict[str, str]]:
    """A balanced SAM of a family, and each account's true role."""
    FAMILIES[family](sketch := Sketch(seed))
    return sketch.sam(), sketch.roles
