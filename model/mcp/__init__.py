"""Mixed complementarity problems: state one in Pyomo, compile it once, solve it many times."""

from model.mcp.compiled import CompiledProblem, NotSolvedError, Solution
from model.mcp.problem import Problem

__all__ = ["CompiledProblem", "NotSolvedError", "Problem", "Solution"]
