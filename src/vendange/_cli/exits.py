"""Exit codes."""

from vendange._model.result import Status

INTERNAL_FAULT = 1
BAD_INPUT = 2
UNSOUND = 3

BY_STATUS: dict[Status, int] = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
