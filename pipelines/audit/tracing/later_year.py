"""A cell of a SAM that was converted, divided or updated from an earlier one."""

from collections.abc import Callable
from functools import cache, cached_property

from assets.study.definition import UPDATE_TABLES
from pipelines.audit.tracing.build import Build
from pipelines.audit.tracing.conversion import Conversion
from pipelines.audit.tracing.regions import Division, national_cell, pooled_cell
from pipelines.audit.tracing.trace import Trace, Tracer
from sam_builder import Sam, reclassify
from sam_builder.accounts import code_of, region_of
from sam_builder.regions.markets import pool_markets
from sam_builder.regions.shares import weights_from_shares
from sam_builder.sam import Cell
from sam_builder.updating.later_year import update_problem


class LaterYearTracer:
    """From the `earlier` SAM through the concordance, the regions, rates and growth to the fit."""

    def __init__(self, build: Build, earlier: Tracer) -> None:
        self.build, self.earlier, self.accounts = build, earlier, build.accounts
        self.finest = "regional_sam" if build.has("regional_sam") else "national_sam"
        self.regions = build.settings.get("regions", {})
        self.inherits = build.has("regional_sam") and not self.regions.get("names")
        level = "regional" if self.inherits else "national"
        self.source = earlier.build.sam(
            f"{level}_sam" if earlier.build.prefix != build.prefix else "own_sam"
        )
        self.growth = build.settings.get("update", {}).get("growth")
        known = {name: build.optional(name) for name in UPDATE_TABLES}
        self.start = build.sam("starting_sam")
        self.problem = update_problem(self.start, self.accounts, **known, growth=self.growth)
        self._conversion = cache(self._convert)

    def national(self, cell: Cell) -> Trace:
        """A cell of the national SAM, which is the sum of its regional parts, if it has any."""
        rows, columns = ([n for n in self._names if code_of(n) == code] for code in cell)
        parts = [(row, column) for row in rows for column in columns]
        trace = self._update(self._conversion("national").of(cell), parts)
        return trace.must_be(self.build.value("national_sam", cell))

    def regional(self, cell: Cell) -> Trace:
        """A cell of the regional SAM."""
        if self.inherits:
            return self._update(self._conversion("regional").of(cell), [cell])
        if not self.build.value("starting_sam", cell):
            return self._update(Trace(self.build, cell), [cell])
        whole = self._conversion("national").of(national_cell(cell))
        return self._update(self._division.divide(whole, cell), [cell])

    def _convert(self, level: str) -> Conversion:
        name: Callable[[str], str] = code_of if level == "national" else str
        return Conversion(self.build, self.source, name, cache(getattr(self.earlier, level)))

    @cached_property
    def _names(self) -> list[str]:
        return list(dict.fromkeys([*self.start.accounts, *self.build.sam(self.finest).accounts]))

    @cached_property
    def _division(self) -> Division:
        sam, concordance = self.source, self.build.optional("concordance")
        sam = sam if concordance is None else reclassify(sam, concordance)
        factors = self.accounts.select(self.regions["factors"], ["factor"], "regions.factors")
        weights = weights_from_shares(
            sam, self.accounts, self.build.table("output_shares"), factors
        )
        return Division(self.start, self.accounts, weights, ("output_shares",))

    @cached_property
    def _priors(self) -> dict[Cell, float]:
        moves = self.build.table("balancing_moves").query("sam == @self.finest")
        return dict(moves.set_index(["row", "column"])["prior"].items())

    @cached_property
    def _pooled(self) -> tuple[dict[Cell, float], dict[Cell, float]]:
        """With one market per good: the cells before and after rates and ended sectors."""
        sams: tuple[Sam, Sam] = (pool_markets(self.start, self.accounts), self.problem.flows.sam)
        return sams[0].cells(), sams[1].cells()

    def _update(self, trace: Trace, parts: list[Cell]) -> Trace:
        build, growth = self.build, self.problem.growth
        trace.must_be(sum(build.value("starting_sam", part) for part in parts))
        prior = sum(self._priors.get(part, 0.0) for part in parts)
        if not (trace.links or prior):
            return trace
        pooled = list(dict.fromkeys(pooled_cell(part, self.accounts) for part in parts))
        trace.begin("The prior of the update")
        if not trace.is_at(prior / growth):
            self._reset(trace.uses("rates", "output_shares"), pooled, prior / growth)
        if not prior:
            return trace
        if growth != 1:
            trace.times(growth, "update.growth" if self.growth else "the growth of the totals")
        covering = [t for t in self.problem.targets if any(t.terms.get(cell) for cell in pooled)]
        trace.uses(*UPDATE_TABLES)
        return trace.balance(sum(build.value(self.finest, part) for part in parts), covering)

    def _reset(self, trace: Trace, pooled: list[Cell], value: float) -> None:
        """What the tables `rates` and `output_shares` did to the cell before the fit."""
        before, after = (sum(cells.get(cell, 0.0) for cell in pooled) for cells in self._pooled)
        if rated := [cell for cell in pooled if cell in self.problem.rates]:
            trace.move_to(value, "set by the table rates")
            for text in dict.fromkeys(map(self._rate, rated)):
                trace.note(text)
        elif abs(after - before) > 1e-9 * abs(before):
            text = "follows from a tax or subsidy in the table rates, or an output share of 0"
            trace.move_to(value, text)
        else:
            trace.move_to(
                value, "its supplier's share of the good, after the concordance and rates"
            )

    def _rate(self, cell: Cell) -> str:
        """The last row of `rates` that sets a cell."""
        rates = self.build.table("rates")
        rows = rates.reindex(columns=["receiver", "payer", "region", "percent", "exact", "source"])
        row = [
            row
            for row in rows.astype(object).fillna("").itertuples()
            if row.receiver == code_of(cell[0])
            and row.region in ("", region_of(cell[1]))
            and code_of(cell[1]) in self.problem.flows.named(row.payer, "", "rates")
        ][-1]
        place = f"{row.payer} in {row.region}" if row.region else row.payer
        kind = "exactly" if row.exact == "yes" else "as a start"
        source = f" Source: {row.source}" if row.source else ""
        return f"{row.receiver} on {place}: {row.percent:g}%, {kind}.{source}"
