"""Designs, checks and exports methods for ordinary differential equations.

problem = stagecraft.Problem.from_function(f, y0, span)
faster = stagecraft.improve("tsitouras5", problems=[problem]).best
solve_ivp(f, span, y0, method=faster.to_scipy())
"""

from . import _native
from ._backend import Local as _Local
from .calls import Calls as _Calls
from .client import Client
from .errors import Error, InputError, NothingFound, TraceError
from .methods import Method
from .problems import Problem
from .results import Candidate, Race, Result

__version__ = _native.version

_here = _Calls(_Local())
analyze = _here.analyze
call = _here.call
catalogue = _here.catalogue
conditions = _here.conditions
design = _here.design
families = _here.families
improve = _here.improve
interpolate = _here.interpolate
map = _here.map
method = _here.method
race = _here.race
refine = _here.refine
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
    "TraceError",
    "analyze",
    "call",
    "catalogue",
    "conditions",
    "design",
    "families",
    "improve",
    "interpolate",
    "map",
    "method",
    "race",
    "refine",
    "trial",
]
