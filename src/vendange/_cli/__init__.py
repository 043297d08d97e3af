"""The command line: one module a command, each a thin shell."""

import os

# Before NumPy loads: our matrices are small, and its threads would spin on the searches' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
