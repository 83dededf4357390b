"""The maps of a study of farms, for the report and as GeoTIFFs."""

from pathlib import Path

import pandas as pd

from assets.outputs.contents import Contents
from assets.outputs.farms import activity_labels, first_seed
from assets.plots import maps
from assets.study.farms import farm_settings
from model.farms.region.plots import plot_grid
from sam_builder import Raster
from sam_builder.rasters.geotiff import write_geotiff
from sam_builder.tables.writer import write_csv


class FarmMaps:
    """Draws the first seed's plots, in any scenario and any of the `years` that keep them."""

    def __init__(self, contents: Contents) -> None:
        land_use = Raster.from_frame(contents.frames["land_use"])
        self._grid = plot_grid(land_use, farm_settings(contents.study))
        self._plots = first_seed(contents, "plot_years")
        self._crops = activity_labels(contents, "crop")
        self.years: list[int] = self._plots["year"].unique().tolist()

    def of(self, scenario: str, year: int) -> dict[str, maps.Map]:
        """Each kind of map."""
        plots = self._plots[(self._plots["scenario"] == scenario) & (self._plots["year"] == year)]
        return {
            "land_use": maps.land_use(self._grid, plots, self._crops),
            "abandonment": maps.abandonment(self._grid, plots),
        }


def write_maps(contents: Contents, folder: Path) -> None:
    """A GeoTIFF of each map for each scenario and year, and the legend that they share."""
    if "plot_years" not in contents.frames:
        return
    drawn, legends = FarmMaps(contents), {}
    about = f"Codes are in legend.csv. {contents.study.warning}".strip()
    for scenario in contents.study.scenarios:
        for year in drawn.years:
            for kind, one in drawn.of(scenario, year).items():
                legends[kind] = one.legend
                colours = {code: colour for code, (_, colour) in enumerate(one.legend)}
                write_geotiff(one.raster, folder / scenario / f"{kind}_{year}.tif", colours, about)
    rows = [(kind, code, *entry) for kind, its in legends.items() for code, entry in enumerate(its)]
    write_csv(
        pd.DataFrame(rows, columns=["map", "code", "meaning", "colour"]), folder / "legend.csv"
    )
