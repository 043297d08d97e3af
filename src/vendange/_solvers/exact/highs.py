"""HiGHS, for a linear programme that is changed and solved again many times."""

import highspy
import numpy as np
from numpy.typing import NDArray

from vendange._common.arrays import Floats
from vendange._common.errors import InternalError


def empty_programme() -> highspy.Highs:
    """It prints nothing, and has no presolve, which would lose the last basis."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    return highs


def sparse(matrix: Floats) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """Its lines, as HiGHS takes new rows or columns."""
    cells = np.flatnonzero(matrix != 0)
    lines, width = matrix.shape
    starts = np.searchsorted(cells, np.arange(lines) * width).astype(np.int32)
    return len(cells), starts, (cells % width).astype(np.int32), matrix.ravel()[cells]


def ok(status: highspy.HighsStatus) -> None:
    """Stop if a change has failed."""
    if status == highspy.HighsStatus.kError:
        raise InternalError("HiGHS refused a change to a linear programme.")
