"""The inner loops of the search for a large worklist."""

from wearwise import _core

CoreProblem = _core.worklist.Problem
"""Jobs and days, and the searches on them: see cpp/src/worklist/problem.hpp."""
