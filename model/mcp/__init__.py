"""Mixed complementarity problems: state one in Pyomo, compile it once, solve it many times.

It knows no economics. A `problem` is stated, and `compiled` solves it.
"""
