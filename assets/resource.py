"""The study, as a Dagster resource."""

import dagster as dg

from assets.study import Study, load_study


class StudyResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """Where a study is, and where its outputs go."""

    folder: str
    out: str
    downloads: str | None = None

    def load(self) -> Study:
        """The study as it is on disk now."""
        return load_study(self.folder, self.downloads)
