"""Say what is wrong with a study.toml in the user's terms."""

from typing import Any, get_args

from pydantic import BaseModel

from sam_builder.errors import listing, nearest


def explain(problem: dict[str, Any], settings: type[BaseModel]) -> str:
    """One of pydantic's complaints, with its key and a remedy."""
    place = problem["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"{key} is not a setting. {nearest(place[-1], _keys_at(place[:-1], settings))}"
    if problem["type"] == "missing":
        return f"{key} is missing. Add it."
    if problem["type"] == "model_type":
        keys = listing(_keys_at(place, settings), 12)
        return f"{key} must be a table, not {problem['input']!r}. Its keys are: {keys}."
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] != "value_error":
        message = f"{message[0].lower()}{message[1:]}, not {problem['input']!r}"
        if (
            problem["type"].startswith("less_than")
            and 1 in problem["ctx"].values()
            and 1 < problem["input"] <= 100
        ):
            message += ". Write a share, not a percentage"
    message += "" if message.endswith((".", "?")) else "."
    return f"{key}: {message}" if key else message


def _keys_at(place: tuple[str | int, ...], table: type[BaseModel]) -> list[str]:
    """The keys allowed in the table at a place in study.toml."""

    def table_in(annotation: Any) -> type[BaseModel] | None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(table_in, get_args(annotation))), None)

    for part in place:
        if part in table.model_fields:
            table = table_in(table.model_fields[str(part)].annotation) or table
    return list(table.model_fields)
