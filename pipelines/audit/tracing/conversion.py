"""A cell of the SAM that an update starts from, as the sum of cells of the earlier SAM."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from pipelines.audit.tracing.build import Build
from pipelines.audit.tracing.trace import Trace
from pipelines.commands.printing import figure
from sam_builder import Sam
from sam_builder.accounts import code_of
from sam_builder.sam import Cell
from sam_builder.tables.codes import code_key
from sam_builder.updating.concordance import in_parts


class Conversion:
    """An `earlier` SAM under the concordance. `name` gives the accounts in which it is traced."""

    def __init__(
        self, build: Build, earlier: Sam, name: Callable[[str], str], trace: Callable[[Cell], Trace]
    ) -> None:
        self.build, self.earlier, self.name, self.trace = build, earlier, name, trace
        self.concordance = build.optional("concordance")

    def of(self, cell: Cell) -> Trace:
        """The sum of what each earlier cell gives to a new one."""
        trace = Trace(self.build, cell).begin("The earlier SAM")
        parts = self._parts.get(cell, {})
        for old in sorted(parts, key=lambda old: -abs(parts[old])):
            whole, text = self.trace(old), f"its cell ({', '.join(old)})"
            if not whole.is_at(parts[old]) and whole.value:
                text = f"{100 * parts[old] / whole.value:.6g}% of {text}, {figure(whole.value)}"
            trace.add(parts[old], text).last.part = whole
            for before, after in dict.fromkeys(zip(old, cell, strict=True)):
                if rule := self._rules.get((code_key(code_of(before)), code_of(after))):
                    trace.uses("concordance").note(rule)
        return trace

    @cached_property
    def _parts(self) -> dict[Cell, dict[Cell, float]]:
        values, olds, news = self.earlier.values, self.earlier.accounts, self.earlier.accounts
        if self.concordance is not None:
            values, olds, news = in_parts(self.earlier, self.concordance)
        old, new = ([self.name(account) for account in names] for names in (olds, news))
        parts: dict[Cell, dict[Cell, float]] = defaultdict(lambda: defaultdict(float))
        for i, j in zip(*np.nonzero(values), strict=True):
            parts[new[i], new[j]][old[i], old[j]] += float(values[i, j])
        return {cell: {o: v for o, v in found.items() if v} for cell, found in parts.items()}

    @cached_property
    def _rules(self) -> dict[tuple[str, str], str]:
        """What the concordance says of each old account and each new one, in words."""
        if self.concordance is None:
            return {}
        columns = ["old", "new", "percent", "supplier", "buyer"]
        rows = self.concordance.reindex(columns=columns).fillna({"percent": 100.0})
        told: dict[tuple[str, str], list[str]] = defaultdict(list)
        for old, new, percent, supplier, buyer in rows.itertuples(index=False):
            sides = {"its purchases from": supplier, "its sales to": buyer}
            named = [f"{side} {name}" for side, name in sides.items() if pd.notna(name) and name]
            told[code_key(old), new].append(f"{percent:g}% of {named[0] if named else old}")
        return {key: f"Concordance: {key[1]} takes {', '.join(v)}." for key, v in told.items()}
