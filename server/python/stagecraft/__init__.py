"""Designs, checks and exports methods for ordinary differential equations.

solution = stagecraft.solve_ivp(f, span, y0, rtol=1e-8, atol=1e-10)
"""

from . import _native
from ._backend import Local as _Local
from .calls import Calls as _Calls
from .client import Client
from .errors import Error, InputError, NothingFound, TraceError
from .ivp import solve_ivp
from .methods import Method
from .problems import Problem
from .results import Candidate, Race, Result
from .solver import Solution, Solver, compile

__version__ = _native.version

_here = _Calls(_Local())
analyze = _here.analyze
call = _here.call
catalogue = _here.catalogue
certify = _here.certify
conditions = _here.conditions
design = _here.design
families = _here.families
improve = _here.improve
interpolate = _here.interpolate
map = _here.map
method = _here.method
race = _here.race
refine = _here.refine
solver_source = _here.solver_source
trial = _here.trial

__all__ = [
    "Candidate",
    "Client",
    "Error",
    "InputError",
    "Method",
    "NothingFound",
    "Problem",
    "Race",
    "Result",
    "Solution",
    "Solver",
    "TraceError",
    "analyze",
    "call",
    "catalogue",
    "certify",
    "compile",
    "conditions",
    "design",
    "families",
    "improve",
    "interpolate",
    "map",
    "method",
    "race",
    "refine",
    "solve_ivp",
    "solver_source",
    "trial",
]
