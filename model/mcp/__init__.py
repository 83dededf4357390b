"""Mixed complementarity problems: state one in Pyomo, compile it once, solve it many times."""

from model.mcp.compiled import CompiledProblem
from model.mcp.problem import Problem
from model.mcp.solution import NotSolvedError, Solution

__all__ = ["CompiledProblem", "NotSolvedError", "Problem", "Solution"]
