"""A cell of a SAM that was built from surveys and national tables."""

from functools import cached_property

from pipelines.audit.tracing import institutions, production
from pipelines.audit.tracing.build import Build
from pipelines.audit.tracing.prior import Prior
from pipelines.audit.tracing.regions import Division, national_cell
from pipelines.audit.tracing.trace import Trace
from sam_builder.balancing.targets import targets_from_frame
from sam_builder.sam import Cell

_BLOCKS = production.BLOCKS | institutions.BLOCKS


class SurveyTracer:
    """From the tables and records to the prior, through balancing, to the regions."""

    def __init__(self, build: Build) -> None:
        self.build, self.prior = build, Prior(build)
        self.targets = targets_from_frame(build.table("balancing_targets"))

    def national(self, cell: Cell) -> Trace:
        """A cell of the national SAM."""
        trace, origin = Trace(self.build, cell), self.prior.origins.get(cell)
        if origin is None:
            return trace
        trace.begin(f"The prior ({origin['block']})", *self.prior.sources(cell))
        _BLOCKS[origin["block"]](self.prior, trace, *cell)
        covering = [target for target in self.targets if target.terms.get(cell)]
        balanced = self.build.value("national_sam", cell)
        return trace.must_be(origin["value"]).balance(balanced, covering, origin["fixed"])

    def regional(self, cell: Cell) -> Trace:
        """A cell of the regional SAM."""
        return self._division.divide(self.national(national_cell(cell)), cell)

    @cached_property
    def _division(self) -> Division:
        build, tables = self.build, ("farms", "activities", "census", "margins")
        sam, weights = build.sam("regional_sam"), build.table("regional_weights")
        return Division(sam, build.accounts, weights, tables, self.prior.surveys.of_region)
