"""The solver behind each `method`."""

from vqns_design.inference.default.solve import DefaultSolver
from vqns_design.inference.paper.solver import PaperSolver
from vqns_design.inference.settings import Method
from vqns_design.inference.solver import Solver

SOLVERS: dict[Method, Solver] = {
    "lm": DefaultSolver(),
    "adam": PaperSolver(),
    "adamw": PaperSolver(),
}
