"""The code location that workspace.yaml and `agrisam ui` load."""

from pipelines.definitions import build_definitions
from pipelines.studies import from_environment

defs = build_definitions(*from_environment())
