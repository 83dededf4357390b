"""From a SAM that has been read to a study that has been tried."""

from dataclasses import dataclass
from pathlib import Path

from assets.inputs import read_inputs, read_own_sam
from assets.study import load_study
from model import calibrate
from pipelines.from_sam.files import write_study
from pipelines.studies import new_study
from sam_builder import AgrisamError, SamFile, balance
from sam_builder.diagnosis.closing import ready_to_balance
from sam_builder.proposal.propose import Proposal, propose_roles


@dataclass(frozen=True, eq=False)
class Started:
    """The proposal that was written, and what a run will have to say about it.

    `unbalanced` is why it will refuse the SAM, and `refusal` why the model will.
    """

    proposal: Proposal
    scenario: str
    notes: list[str]
    unbalanced: str
    refusal: str


def start_study(sam: SamFile, path: Path, folder: Path) -> Started:
    """Write a study for the SAM from `path`, whole or not at all."""
    proposal = propose_roles(sam)
    notes: list[str] = []
    try:
        ready_to_balance(sam, notes.append)
        unbalanced = ""
    except AgrisamError as error:
        unbalanced = str(error)
    place = ", ".join(filter(None, (path.name, sam.sheet, sam.range)))
    with new_study(folder) as (draft, name):
        write_study(proposal, draft, name, place)
        [scenario] = load_study(draft).scenarios
        refusal = "" if unbalanced or proposal.unplaced else _refusal(draft)
    return Started(proposal, scenario, notes, unbalanced, refusal.replace(str(draft), str(folder)))


def _refusal(folder: Path) -> str:
    """Read the study back and calibrate it, so that its faults are known before a run."""
    study = load_study(folder)
    assert study.model is not None
    try:
        accounts, tables = read_inputs(study, "elasticities")
        sam = ready_to_balance(read_own_sam(study, accounts, None, lambda note: None))
        calibrate(balance(sam).sam, accounts, study.model, tables["elasticities"])
    except AgrisamError as error:
        return f"{study.path_of(error.table)}: {error}" if error.table else str(error)
    return ""
