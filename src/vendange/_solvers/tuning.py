"""The settings of local search. They change how soon good plans come, and never what is sound.

A temperature is a share of a typical turn's cost. Work is counted so that 1 is about a second.
The exact solver's settings are in `exact/tuning.py`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Annealing:
    """The rounds of simulated annealing, each longer than the last."""

    moves_per_work: int = 5_600_000
    first_moves_per_row: int = 750
    growth: int = 4  # from one round to the next
    short_rounds: int = 2  # all that are run if no limit is given
    fruitless_rounds: int = 3  # after so many in a row, `heuristic` ends
    hot: float = 1.2
    hot_if_large: float = 2.5  # where far trips are worth many turns
    cold: float = 0.022
    warm: float = 0.4  # for a first round from the plan of a like problem
    # That round is so long. So is the only one of `heuristic`, if it has no more work than this.
    whole_moves_per_row: int = 4_000


@dataclass(frozen=True)
class Memetic:
    """The long rounds of a block of up to `most_rows`: many short runs on a population."""

    most_rows: int = 128
    size: int = 6
    most_of_a_shape: int = 2
    moves_per_row: int = 3_000  # in one run
    # The shares of runs that start anew, from shifted rows and from two parents. The rest reheat.
    fresh: float = 0.15
    shifted: float = 0.35
    crossed: float = 0.25
    between_odd_trips: float = 0.7  # of the shifts
    # The ranges of a run's first temperature, from scratch and from a parent, and its last.
    hot: tuple[float, float] = 0.4, 1.2
    warm: tuple[float, float] = 0.14, 0.3
    cold: float = 0.015

    # Every second run is spent on patches: a few neighbouring trips, annealed by themselves.
    patch_trips: tuple[int, ...] = 2, 3, 3, 4  # drawn evenly
    patch_moves_per_row: int = 2_400
    patch_warm: tuple[float, float] = 0.15, 0.6
    patch_cold: float = 0.012
    patch_blur: float = 1.5  # of a trip's distance, so that a patch is not always the same


@dataclass(frozen=True)
class Rounding:
    """The long rounds of a larger block: trial runs from roundings of a fractional plan."""

    # The fractional plan takes about so much work, and may take this share of what is left.
    work_per_row: float = 0.0012
    most_share: float = 0.25
    trial_moves_per_row: int = 3_000
    trials_share: float = 0.4  # of a round
    hot: float = 0.7  # for a trial
    # The long run from the best trial. Any cooler, and it stays where it starts.
    long_hot: float = 0.6
    long_cold: float = 0.05
    # With one bin, patches of so many trips get this share of what the trials leave.
    patch_trips: tuple[int, ...] = 3, 4, 6, 8
    patches_share: float = 0.4


@dataclass(frozen=True)
class Sharing:
    """How `auto` shares the second core between local search and the tree."""

    outright_rows: int = 11  # so few are left to dynamic programming, with no tree
    few_rows: int = 25  # with so few the tree is soon done, so local search always gives way
    lockstep_work: float = 0.5  # a shorter round is waited for, so that short runs repeat
    memetic_work: float = 1.0  # the most in one round on a population
    # After so much work with no better plan, local search gives way, and then rests ever longer.
    head_start: float = 0.5
    settled_work: float = 4.0
    # It keeps this much work a second, as better plans shorten proofs, and more at first.
    kept_share: float = 0.2
    early_share: float = 0.4
    early_seconds: float = 10


ANNEALING, MEMETIC, ROUNDING, SHARING = Annealing(), Memetic(), Rounding(), Sharing()
