"""The 2003 reform at 1, 3 and 20 regions: compiling the model, and solving it once compiled."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from assets.study.file import load_study
from benchmarks.phases import solving
from model import Calibration
from model.cge.calibration import calibrate
from pipelines.examples import example_folder
from pipelines.runner import run_study, stored_asset
from sam_builder import Accounts, Sam
from sam_builder.regions.shares import weights_from_shares
from sam_builder.regions.split import regionalise
from sam_builder.sam import as_sam


def divided(sam: Sam, accounts: Accounts, count: int) -> Sam:
    """Italy in synthetic regions, with seeded shares of output. Each lacks some of the sectors."""
    sectors = accounts.select(["agriculture"], ["sector"], "benchmark")
    factors = accounts.select(["family_labour", "farm_capital", "land", "herd"], ["factor"], "")
    generator, regions = np.random.default_rng(count), [f"r{i + 1}" for i in range(count)]
    shares = generator.dirichlet(np.ones(count), len(sectors))
    shares[shares < 0.15 / count] = 0
    table = pd.DataFrame(100 * shares / shares.sum(axis=1, keepdims=True), sectors, regions)
    weights = weights_from_shares(sam, accounts, table.reset_index(), factors)
    return regionalise(sam, accounts, weights, regions, factors)


def main() -> None:
    """Run italy-2003 once, then time its reform from the stored assets."""
    folder = example_folder("italy-2003")
    study = load_study(folder)
    assert study.model is not None
    reform, settings = study.scenario("cap_2003"), study.model
    with TemporaryDirectory() as temporary:
        out = Path(temporary)
        run_study(folder, out)
        accounts = Accounts.from_frame(stored_asset(out, "accounts"))
        print("| regions | equations | steps | compiled, ms | from scratch, ms |")
        print("| --- | ---: | ---: | ---: | ---: |")
        for label, asset in (
            ("1, `cap_2003_national`", "national"),
            ("3, `cap_2003`", "regional"),
            ("3, `cap_2003_by_type`", "regional_unmerged"),
        ):
            frame = stored_asset(out, f"{asset}_calibration")
            solving(label, Calibration.from_frame(frame, accounts), reform)
        sam = divided(as_sam(stored_asset(out, "national_sam")), accounts, 20)
        settings = settings.model_copy(update={"new_activities": ()})
        calibration = calibrate(sam, accounts, settings, stored_asset(out, "elasticities"))
        solving("20, synthetic", calibration, reform)


if __name__ == "__main__":
    main()
