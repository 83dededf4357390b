"""The example studies, one folder each."""

from pathlib import Path

DEFAULT_EXAMPLE = "italy-1995"


def example_names() -> list[str]:
    """The examples that ship with agrisam."""
    return sorted(path.parent.name for path in Path(__file__).parent.glob("*/study.toml"))


def is_example(folder: Path) -> bool:
    """Whether a study's folder is an installed one, and so not the user's."""
    return folder.resolve() == example_folder(folder.name).resolve()


def example_folder(name: str) -> Path:
    """Where an example is installed."""
    return Path(__file__).parent / name
