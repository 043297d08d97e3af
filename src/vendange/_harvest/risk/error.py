"""How wrong a forecast may be.

Each row bears its forecast times two lognormal factors of mean 1: one shared by the block and
one of its own. A and B are off together, and are spread evenly along the row.
"""

import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from vendange._common.arrays import Floats

# Standard deviations. Forecasts are said to be off by up to 30%, taken here as two of them.
# The error by row is an assumption: no figure is published.
BLOCK_ERROR = 0.15
ROW_ERROR = 0.10
# The share of harvests in which the objective `expected` meets the quota.
RELIABLE = 0.95
# The share of trips that may end in mid-row where the sheet does not plan for it.
RARE = 0.02


@dataclass(frozen=True, slots=True)
class ForecastError:
    """The standard deviations of the block's factor and of each row's own.

    Examples
    --------
    >>> round(ForecastError(block=0.15).poor_year, 2)
    0.77
    """

    block: float = BLOCK_ERROR
    row: float = ROW_ERROR

    @property
    def poor_year(self) -> float:
        """The share of its forecast that the block bears in all but the poorest harvests."""
        return float(_factor(self.block, np.array(NormalDist().inv_cdf(1 - RELIABLE))))

    @property
    def heavy_row(self) -> float:
        """The multiple of its forecast that a row bears in all but the rarest harvests."""
        both = math.sqrt((1 + self.block**2) * (1 + self.row**2) - 1)
        return float(_factor(both, np.array(NormalDist().inv_cdf(1 - RARE / 2))))

    def draw(self, harvests: int, rows: int, random: np.random.Generator) -> Floats:
        """What each row bears as a multiple of its forecast: [harvest, row]."""
        own = _factor(self.row, random.standard_normal((harvests, rows)))
        return _factor(self.block, _quantiles(harvests))[:, None] * own


@cache
def _quantiles(count: int) -> Floats:
    """The shared factor decides most, so it is spread evenly and not left to luck."""
    return np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])


def _factor(error: float, draws: Floats) -> Floats:
    variance = math.log1p(error**2)
    return np.exp(math.sqrt(variance) * draws - variance / 2)
