"""How closely each method keeps to a time limit, and how soon it stops when told to.

Run as `python -m benchmarks.limits`.
"""

import threading
import time

import vendange
from vendange._research.families import triangle
from vendange._solvers.methods import METHODS

LIMITS = (0.1, 1.0, 4.0)
STOP_AFTER = 2.0


def overrun(instance: vendange.Instance, method: str, seconds: float, by_stop: bool) -> float:
    """Seconds taken past the limit, or past the request to stop."""
    stop = threading.Event()
    timer = threading.Timer(seconds, stop.set)
    began = time.perf_counter()
    if by_stop:
        timer.start()
    vendange.solve(instance, method, 600 if by_stop else seconds, stop=stop)
    timer.cancel()
    return max(time.perf_counter() - began - seconds, 0)


def main() -> None:
    """Print the worst overrun of each method as a Markdown table."""
    instances = [triangle(23, 500, 90), triangle(500, 500, 90)]
    print("| Method |", *(f"Past a limit of {s:g} s |" for s in LIMITS), "Past a stop |")
    print("|---" * (len(LIMITS) + 2) + "|")
    for method in METHODS:
        cases = [*((seconds, False) for seconds in LIMITS), (STOP_AFTER, True)]
        worst = [max(overrun(each, method, *case) for each in instances) for case in cases]
        print(f"| `{method}` |", *(f"{seconds:.2f} s |" for seconds in worst), flush=True)


if __name__ == "__main__":
    main()
