"""Which stored assets are out of date, judged by content alone."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from assets.engine.sources import Sources, file_digest
from assets.engine.step import Step
from assets.engine.store import History, stored_history
from assets.outputs.manifest import MANIFEST, NoManifestError, read_manifest
from assets.outputs.ownership import OUTPUTS, stored_outputs


def out_of_date(
    steps: Sequence[Step], sources: Sources, out: Path, every_output: bool = True
) -> list[tuple[Step, str]]:
    """The steps to run, each with its scenario, in order.

    An asset stands if it was built from the present state of all that is upstream. The outputs
    stand if their files are as they were published, or without `every_output` if the manifest is.
    """
    with suppress(NoManifestError):
        read_manifest(out)  # A newer one is refused before any work is done.
    by_key, study = {step.key: step for step in steps}, sources.study
    standing: dict[str, History] = {}
    stale = []
    for step in steps:
        for scenario in step.scenarios(study):
            name = step.stored_as(scenario)
            parents = [
                by_key[key].stored_as(one)
                for key in step.input_keys
                for one in by_key[key].scenarios(study, scenario)
            ]
            stored = stored_history(out, name)
            if (
                stored
                and all(parent in standing for parent in parents)
                and _follows(
                    stored, [*map(standing.__getitem__, parents), sources.of(step, scenario)]
                )
                and (name != OUTPUTS or _published(out, every_output))
            ):
                standing[name] = stored
            else:
                stale.append((step, scenario))
    return stale


def _follows(stored: History, upstream: list[History]) -> bool:
    """Whether a history is these, in their order, and then its own record."""
    wanted = dict.fromkeys((name, r.digest) for one in upstream for name, r in one.items())
    return list(wanted) == [(name, record.digest) for name, record in stored.items()][:-1]


def _published(out: Path, every_output: bool) -> bool:
    files = stored_outputs(out)
    names = {MANIFEST, *(files if every_output else ())}
    return all(file_digest(out / name) == files.get(name) for name in names)
