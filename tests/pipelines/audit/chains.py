"""Redo the arithmetic that `explain` shows, and hold it against the published file."""

import numpy as np
import pytest

from pipelines.audit.explain import Explainer
from pipelines.audit.explanation import as_json
from sam_builder import read_sam


def published(out, level):
    """The cells that are not zero."""
    return read_sam(out / f"sam/{level}.csv", notify=lambda note: None).cells()


def replay(steps):
    value = 0.0
    for step in steps:
        value = value + step["number"] if step["operation"] == "add" else value * step["number"]
        assert step["result"] == pytest.approx(value, rel=1e-9, abs=1e-9)
        if earlier := step.get("earlier"):
            assert replay(earlier["steps"]) == pytest.approx(earlier["value"], rel=1e-9, abs=1e-9)
    return value


def explained(out, level, sample=None):
    """Each cell's explanation, or those of a sample of each pair of roles, once they chain up."""
    explainer, cells = Explainer(out), published(out, level)
    role, kinds = explainer.build.accounts.role, {}
    for cell in cells:
        kinds.setdefault(tuple((role(name), "@" in name) for name in cell), []).append(cell)
    random, found = np.random.default_rng(1), {}
    for kind in kinds.values():
        for place in random.permutation(len(kind))[:sample]:
            cell = kind[place]
            found[cell] = as_json(explainer.explain(*cell, regional=level == "regional"))
            assert found[cell]["value"] == cells[cell]
            assert replay(found[cell]["steps"]) == pytest.approx(cells[cell], rel=1e-9, abs=1e-9)
            assert found[cell]["sources"]
    return found


def worked_back(found):
    """The steps, other than balancing, that would chain up whatever the earlier numbers were."""
    return [step for step in found["steps"] if step["inferred"] and "balancing" not in step]
