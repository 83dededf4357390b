"""A cell of a study's own SAM: where it is in the file, and how gaps of rounding moved it."""

from functools import cached_property

from assets.engine.sources import file_digest
from assets.outputs.origin import origin_of
from assets.study.file import load_study
from pipelines.audit.tracing.build import Build
from pipelines.audit.tracing.prior import entry
from pipelines.audit.tracing.trace import Trace
from sam_builder import AgrisamError, read_sam
from sam_builder.sam import Cell
from sam_builder.sam_files.source import SamFile
from sam_builder.tables.codes import code_key
from sam_builder.tables.files import Options


class OwnSamTracer:
    """From the file to the `asset` that holds it balanced."""

    def __init__(self, build: Build, asset: str) -> None:
        self.build, self.asset = build, asset

    def national(self, cell: Cell) -> Trace:
        """A cell of the balanced SAM."""
        trace = Trace(self.build, cell).begin("The study's own SAM", "sam")
        if given := self.build.value("sam", cell):
            trace.add(given, entry("sam", *cell) + self._address(cell))
            trace.balance(self.build.value(self.asset, cell), ())
        return trace

    regional = national

    def _address(self, cell: Cell) -> str:
        if (file := self._file) is None:
            return ""
        places = {code_key(name): place for name, place in file.position.items()}
        address = file.address(*(places[code_key(name)] for name in cell))
        return f" (at {address})" if address else ""

    @cached_property
    def _file(self) -> SamFile | None:
        """The file, if it is still where it was and as it was. The store keeps no addresses."""
        if (origin := origin_of(self.build.out)) is None:
            return None
        key = f"{self.build.prefix}sam"
        recorded = self.build.manifest["inputs"][key]
        try:
            path = load_study(*origin).path_of(key)
            if file_digest(path) != recorded["sha256"]:
                return None
            options = {k: recorded.get(k) for k in Options.__annotations__}
            return read_sam(path, columns=recorded["columns"], notify=lambda note: None, **options)
        except AgrisamError:
            return None
