"""An explanation as JSON, and as text that is made from that JSON."""

from collections.abc import Iterator
from itertools import groupby
from textwrap import indent

import pandas as pd

from pipelines.audit.compare import Json
from pipelines.audit.explain import Explanation
from pipelines.audit.tracing.trace import Link, Records, Trace
from pipelines.commands.printing import as_records, as_table, figure

_LARGEST = 5


def as_json(found: Explanation, everything: bool = False) -> Json:
    """The fields of docs/reproducing.md, with the largest records or with `everything`."""
    manifest, traces = found.trace.build.manifest, list(found.trace.walk())
    tables = dict.fromkeys(table for trace in traces for table in trace.tables)
    sources = [
        {"table": table}
        | {key: manifest["inputs"][table][key] for key in ("file", "status", "source")}
        for table in tables
    ]
    synthetic = [source["table"] for source in sources if source["status"] == "synthetic"]
    free = any(link.fixed is False for trace in traces for link in trace.links)
    warning = ""
    if synthetic:
        warning = f"It rests on SYNTHETIC data ({', '.join(synthetic)}), and is not an estimate."
    elif free and manifest["synthetic"]:
        warning = (
            "Its own sources are not synthetic, but it was balanced together with cells that rest "
            f"on SYNTHETIC data ({', '.join(manifest['synthetic'])})."
        )
    return {
        "sam": found.level,
        "row": found.cell[0],
        "column": found.cell[1],
        "value": found.value,
        "unit": manifest["settings"].get("unit", ""),
        "synthetic": synthetic,
        "notes": [*filter(None, [warning]), *found.notes],
        "steps": _steps(found.trace, everything),
        "sources": sources,
    }


def _steps(trace: Trace, everything: bool) -> list[Json]:
    return [_step(link, everything) for link in trace.links]


def _step(link: Link, everything: bool) -> Json:
    names = ("stage", "operation", "number", "result", "text", "inferred", "notes")
    step = {name: getattr(link, name) for name in names}
    if link.records:
        step["records"] = _records(link.records, everything)
    if link.fixed is not None:
        step["balancing"] = {
            "prior": link.result - link.number,
            "balanced": link.result,
            "fixed": link.fixed,
            "targets": [
                {"name": t.name, "value": t.value, "tolerance": t.tolerance} for t in link.targets
            ],
        }
    if part := link.part:
        step["earlier"] = {
            "study": part.build.settings["name"],
            "row": part.cell[0],
            "column": part.cell[1],
            "value": part.value,
            "steps": _steps(part, everything),
        }
    return step


def _records(records: Records, everything: bool) -> Json:
    return {
        "table": records.table,
        "variable": records.variable,
        "group": records.group,
        "in_group": records.size,
        "count": len(records.rows),
        "weighted_total": records.total,
        "rows": as_records(records.rows if everything else records.rows.head(_LARGEST)),
    }


def as_text(found: Json, everything: bool = False) -> str:
    """For reading. It follows the largest cell of an earlier SAM, or `everything`."""
    amount = f"{figure(found['value'])} {found['unit']}".strip() if found["value"] else "nothing"
    lines = [f"{found['row']} receives {amount} from {found['column']} in sam/{found['sam']}.csv."]
    if not found["steps"]:
        lines.append("The cell is empty.")
    lines += found["notes"]
    chain = list(_chain(found["steps"], everything))
    if chain:
        lines += ["", *chain]
    if any(line.endswith(" *") for line in chain):
        lines += ["", "* Worked back from the stored result, and not broken down further."]
    if found["sources"]:
        lines += ["", "Sources", indent(as_table(pd.DataFrame(found["sources"])), "  ")]
    return "\n".join(lines)


def _chain(steps: list[Json], everything: bool) -> Iterator[str]:
    signed = [_operation(step) for step in steps]
    left, right = (
        max(map(len, c), default=0) for c in (signed, [figure(s["result"]) for s in steps])
    )
    margin = " " * (left + right + 7)
    for stage, group in groupby(enumerate(steps), lambda pair: pair[1]["stage"]):
        yield stage
        for place, step in group:
            mark = " *" * (step["inferred"] and "balancing" not in step)
            numbers = f"{signed[place]:>{left}} = {figure(step['result']):>{right}}"
            yield f"  {numbers}  {step['text']}{mark}"
            for text in _details(step, everything):
                yield indent(text, margin)
            if (earlier := step.get("earlier")) and (everything or not place):
                yield f"    In {earlier['study']}:"
                for text in _chain(earlier["steps"], everything):
                    yield indent(text, "    | ")
            elif earlier and place == 1:
                yield f"{margin}--all follows this cell and the next ones too."


def _operation(step: Json) -> str:
    if step["operation"] == "multiply":
        return f"x {figure(step['number'])}"
    return f"{'-' if step['number'] < 0 else '+'} {figure(abs(step['number']))}"


def _details(step: Json, everything: bool) -> Iterator[str]:
    yield from step["notes"]
    if "balancing" in step and not step["balancing"]["fixed"]:
        targets = [_target(target) for target in step["balancing"]["targets"]]
        shown = targets if everything else targets[:_LARGEST]
        yield "Constraints: each account's receipts equal its payments" + ", and" * bool(targets)
        yield from (f"- {text}" for text in shown)
        if more := len(targets) - len(shown):
            yield f"- {more} more, which --all lists"
    if records := step.get("records"):
        count, rows = records["count"], pd.DataFrame(records["rows"])
        unit = "" if records["variable"] == "count" else " in the survey's money"
        yield (
            f"Table {records['table']}, {records['group']}: {count:,} of {records['in_group']:,} "
            f"records have {records['variable']}.\nTheir weighted total is "
            f"{figure(records['weighted_total'])}{unit}."
        )
        if count:
            yield as_table(rows if rows["stratum"].any() else rows.drop(columns="stratum"))
        if count > len(rows):
            yield f"and {count - len(rows):,} smaller ones, which --all lists"


def _target(target: Json) -> str:
    """A target of zero holds a ratio of cells, so its value says nothing."""
    within = f" (tolerance {figure(target['tolerance'])})" if target["tolerance"] else ""
    return str(target["name"]) + (
        f" = {figure(target['value'])}{within}" if target["value"] else ""
    )
