"""Both surveys of a study, classified and weighted anew for each bootstrap replicate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sam_builder.errors import InputError
from sam_builder.sam import Array, Indices, Mask
from sam_builder.survey import bootstrap, weights
from sam_builder.survey.classes import Classification, RecordArrays
from sam_builder.survey.columns import Groups
from sam_builder.survey.design import SurveyDesign, SurveySettings
from sam_builder.survey.records import NON_FAMILY
from sam_builder.survey.regional_weights import Located
from sam_builder.survey.stages import DesignColumns, design_of
from sam_builder.survey.strata import Strata
from sam_builder.survey.tally import Tally
from sam_builder.survey.variance import Stages


@dataclass(frozen=True, eq=False)
class Surveys:
    """`farms` and `households` are the classified records, and the rest are the study's tables."""

    design: SurveyDesign
    farms: pd.DataFrame
    households: pd.DataFrame
    activities: pd.DataFrame
    census: pd.DataFrame | None = None
    margins: pd.DataFrame | None = None

    def replicate(self, random: np.random.Generator | None) -> tuple[Tally, Tally]:
        """The farms and the other households in one replicate, or else in the sample itself.

        Each replicate has its own quantiles, and so its own classes, and its own calibration.
        """
        if random is None:
            return self._sample
        farms, households = (bootstrap.repeats(one, random) for one in self.stages)
        return self._farms_at(farms), self._households_at(households)

    @cached_property
    def located(self) -> Located:
        """Where the farms are, in a study with regions."""
        return Located(self.farms, self.activities, self.design)

    @cached_property
    def stages(self) -> tuple[Stages, Stages]:
        """How the farms and the other households were drawn. Refuses what gives no variance."""
        settings, farms = self._settings, self.farms
        if self._strata is None:
            first = _stages(farms, settings.strata, settings.cluster, settings, "farms")
        else:
            codes, counts = self._strata.codes, np.bincount(self._strata.codes)
            weight = (self._strata.populations / counts)[codes]
            coded = farms.assign(stratum=np.array(self._strata.names)[codes], weight=weight)
            coded["fraction"] = (counts / self._strata.populations)[codes]
            fpc = None if settings.cluster else "fraction"
            first = _stages(coded, ("stratum",), settings.cluster, settings, "farms", fpc)
        strata, cluster = settings.household_strata, settings.household_cluster
        return first, _stages(self.households, strata, cluster, settings, "households")

    @property
    def _settings(self) -> SurveySettings:
        return self.design.settings

    @cached_property
    def _sample(self) -> tuple[Tally, Tally]:
        farms, households = np.ones(len(self.farms)), np.ones(len(self.households))
        return self._farms_at(farms), self._households_at(households)

    @cached_property
    def _is_family(self) -> Mask:
        return np.asarray(self.farms["household"] != NON_FAMILY)

    @cached_property
    def _strata(self) -> Strata | None:
        settings = self._settings
        if settings.weights == "given" or self.census is None:
            return None
        families = self._is_family if settings.weights == "type" else None
        return weights.census_strata(
            self.farms, self.census, settings.strata, families, settings.empty_strata
        )

    @cached_property
    def _tallies(self) -> tuple[Tally, Tally]:
        farms = self.farms.assign(weight=self.farms.get("weight", 1.0))
        return Tally.of(farms), Tally.of(self.households)

    @cached_property
    def _columns(self) -> tuple[RecordArrays, RecordArrays]:
        settings = self._settings
        return (
            _compared(self.farms[self._is_family], settings.farm_classes),
            _compared(self.households, settings.other_classes),
        )

    def _farms_at(self, repeats: Array) -> Tally:
        tally, family = self._tallies[0], self._is_family
        columns = {**self._columns[0], "weight": repeats[family]}
        classes = np.full(len(repeats), -1)
        classes[family] = self._settings.farm_classes.places(columns, tally.households, "farms")
        weight = self._design_weights(repeats, classes)
        tally = replace(tally, classes=classes, weights=weight, repeats=repeats)
        if self.margins is None:
            return tally
        records = self.farms.assign(weight=weight, household=tally.class_names)
        calibrated = weights.calibrated_weights(records, self.margins, self._settings)[0]
        return replace(tally, weights=calibrated)

    def _design_weights(self, repeats: Array, classes: Indices) -> Array:
        if (strata := self._strata) is None:
            return self._tallies[0].weights * repeats
        of_type = self._settings.weights == "type"
        counted = repeats * self._is_family if of_type else repeats
        weight = (strata.populations / np.bincount(strata.codes, counted))[strata.codes] * counted
        return weights.by_type(weight, classes + 1, counted) if of_type else weight

    def _households_at(self, repeats: Array) -> Tally:
        tally = self._tallies[1]
        columns = {**self._columns[1], "weight": (weight := tally.weights * repeats)}
        classes = self._settings.other_classes.places(columns, tally.households, "households")
        return replace(tally, classes=classes, weights=weight, repeats=repeats)


def _compared(records: pd.DataFrame, classes: Classification) -> RecordArrays:
    """The columns that the rules read. Codes of fixed width are compared fastest."""
    names = dict.fromkeys(["id", *(condition.column for condition in classes.conditions)])
    columns = {name: records[name].to_numpy() for name in names}
    return {n: v.astype(str) if v.dtype == object else v for n, v in columns.items()}


def _stages(
    records: pd.DataFrame,
    strata: tuple[str, ...],
    cluster: str | None,
    settings: SurveySettings,
    table: str,
    fpc: str | None = None,
) -> Stages:
    """A stratum whose weights are all 1, among larger ones, is a census and does not vary."""
    records = records.set_axis(pd.Index(records["id"], name="id"))
    try:
        if cluster and len(Groups.of(records, cluster)) < len(
            Groups.of(records, tuple(dict.fromkeys((*strata, cluster))))
        ):
            if settings.cluster_codes is None:
                raise InputError(
                    f"A code of {cluster!r} is in several strata. Set survey.cluster_codes to "
                    '"across_strata" if it is one cluster, such as a village, or to '
                    '"within_strata" if each stratum numbers its own.'
                )
            strata = strata if settings.cluster_codes == "within_strata" else ()
        plan = DesignColumns(
            strata, cluster, "weight", fpc, settings.empty_strata, settings.lone_units
        )
        stages, weight = design_of(records, plan, None, [])
        whole = (np.bincount(stages.strata[stages.units], weight != 1) == 0) & (weight.max() > 1)
        stages = replace(
            stages, fractions=np.where(whole & (weight.min() >= 1), 1.0, stages.fractions)
        )
        stages.require_several()
    except InputError as error:
        message = str(error).replace("lone_units (--lone-units)", "survey.lone_units")
        raise InputError(message.replace("- stratum ", "- "), table) from None
    return stages
