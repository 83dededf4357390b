"""The study, as a Dagster resource."""

from pathlib import Path

import dagster as dg

from assets.study import Study, load_study


class StudyResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """Where a study is, and where its outputs go."""

    folder: str
    out: str

    def load(self) -> Study:
        """The study as it is on disk now."""
        return load_study(Path(self.folder))
