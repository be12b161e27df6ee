"""Open boundaries. The outermost tracer columns of an open side, its rim, exchange water with the outside.

So the grid keeps its walls, no stencil reaches beyond them, and the budgets count every drop that crosses.
"""
