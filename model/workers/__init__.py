"""Where many like tasks run: in this process, on its cores, or on a cluster."""

from model.workers.compute import Compute
from model.workers.shelf import Arrays, Shelf

__all__ = ["Arrays", "Compute", "Shelf"]
