"""`--method hybrid`, the paper's proposed next step: CP's plan bounds the enumeration."""

from vendange._solvers.paper import enumeration
from vendange._solvers.paper.cp import method as cp
from vendange._solvers.paper.cp.variants import DEFAULT_VARIANT
from vendange._solvers.search import Search

# CP gets this much work, and no more than this share of either limit.
_CP_WORK = 2.0
_CP_SHARE = 0.25


def run(
    search: Search,
    variant: str = DEFAULT_VARIANT,
    pool_size: int = enumeration.POOL_SIZE,
    root_cuts: bool = False,
) -> None:
    """Run M2 for a while, and then M1 with its best plan as the upper bound."""
    work = min(_CP_WORK, _CP_SHARE * search.work_limit)
    seconds = _CP_SHARE * search.clock.remaining()
    proved = cp.improve(search, variant, work=work, seconds=seconds)
    figures = search.statistics | {"seconds": search.elapsed}
    search.statistics = {f"cp_{key}": value for key, value in figures.items()}
    # Even after a proof by CP, so that every run has the enumeration's figures.
    enumeration.run(search, pool_size=pool_size, root_cuts=root_cuts)
    if proved:
        search.raise_bound(int(search.cost))
