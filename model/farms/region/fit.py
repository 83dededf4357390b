"""How near the virtual region comes to the census."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from model.farms.region.upscaling import characteristics
from model.farms.state import Region, State
from model.farms.tables import of_kind
from sam_builder.errors import listing

_FAR = 0.1


def region_fit(
    tables: Mapping[str, pd.DataFrame], region: Region, state: State, notify: Callable[[str], None]
) -> pd.DataFrame:
    """Each row of the census beside the upscaled farms, and those farms as they were `placed`.

    `exact_deviation_pct` is what fractions of farms would leave. `notify` hears of wide gaps.
    """
    farms, census, weights = (tables[name] for name in ("farms", "census", "upscaled_farms"))
    soils, users = of_kind(tables["resources"], "soil"), state.plots["user"]
    values = characteristics(farms, census, soils)
    totals = tables["plots"]["share"].sum() * census["total"].to_numpy()
    whole, exact = weights[["weight", "exact_weight"]].to_numpy().T @ values.to_numpy()
    land = np.zeros((len(region.farms), len(soils)))
    np.add.at(land, (users[users >= 0], region.soils[users >= 0]), region.area)
    placed = farms.iloc[region.farms].assign(**dict(zip(soils, land.T, strict=True)))
    base = np.where(totals > 0, totals, 1.0)
    frame = pd.DataFrame(
        {
            "characteristic": values.columns,
            "census": totals,
            "upscaled": whole,
            "deviation_pct": 100 * (whole - totals) / base,
            "exact_deviation_pct": 100 * (exact - totals) / base,
            "placed": characteristics(placed, census, soils).sum().to_numpy(),
        }
    )
    if len(far := values.columns[np.abs(whole - totals) > _FAR * base]):
        notify(f"The upscaled farms miss the census by over {_FAR:.0%} in: {'; '.join(far)}.")
    wanted = farms[list(soils)].to_numpy()[region.farms].sum(axis=0)
    if short := [
        soils[n] for n in np.flatnonzero(land.sum(axis=0) < (1 - _FAR) * wanted - region.area)
    ]:
        notify(
            f"Farms start with over {_FAR:.0%} less {listing(short)} than they should, since the "
            "map has too little within their reach. What is out of reach is put up for rent."
        )
    if (spare := 1 - len(region.plots) / len(tables["plots"])) > _FAR:
        notify(
            f"{spare:.0%} of the map's farmland is beyond the census's area, and is dropped at "
            "random. Check that the map covers only the census's region."
        )
    return frame
