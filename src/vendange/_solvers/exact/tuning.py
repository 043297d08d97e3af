"""The settings of branch-cut-and-price. They change how soon a bound comes, and never its truth.

Work is counted so that 1 is about a second. A node's *gap* is what lies between its value and the
best plan, and a *turn* is a typical turn's cost.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Strategy:
    """Which parts of the method a block gets, by its rows and by the rows of a full trip."""

    # A mid-size block gets local search in pricing, and rank-1 cuts. With very long trips, so does
    # a somewhat smaller one.
    mid_size_rows: range = range(37, 129)
    mid_size_rows_if_long: int = 26
    very_long_trip: int = 7
    # Above so many rows, or in a mid-size block of long trips, the root starts with boxstep.
    boxstep_rows: int = 44
    long_trip: int = 6
    longest_trip: int = 24  # one of the lightest rows alone is as slow to price
    # A large block has several stages of boxstep, and with long trips is bounded with no quota
    # first. Its bound with the quota takes at least so many times the work of that one, and is
    # given up if one sweep takes more than this share of what is left.
    large_rows: int = 100
    stages_if_large: int = 3
    quota_work: float = 2.0
    sweep_share: float = 0.15
    # A smaller block is bounded with no quota if pricing two loads fails, and the gap is so many
    # times what the quota costs. That gets its own rounds of local search, and a share of what is
    # left, up to so much work. It ends at this relative gap.
    quota_free_ratio: float = 1.5
    quota_free_rounds: int = 2
    quota_free_share: float = 0.75
    quota_free_work: float = 6.0
    quota_free_gap: float = 0.005


@dataclass(frozen=True)
class Pricing:
    """One call of pricing, and the work that an exact one may take."""

    most_labels: int = 1_500_000  # in one sweep
    # After so many steps for each node, a sweep fits completion bounds of its own.
    first_fit: float = 60_000
    first_fit_in_a_beam: float = 5_000
    wide_beam: int = 20  # a narrower one fits none
    temperature: float = 0.1  # of local search, in turns
    # A row's ng-set starts as so many of its nearest rows, or for a proof this share of the most.
    neighbours: int = 4
    neighbours_share: float = 0.4
    # The completion bounds' eight multipliers, as multiples of what room and A are worth.
    mixed_room: tuple[float, ...] = 0, 0.1, 0.2, 0.4, 0.7, 1, 1.4, 1.9
    a_worth: tuple[float, ...] = 0, 0.6, 1, 1, 1, 1, 0, 0
    a_room: tuple[float, ...] = 0, 0.02, 0.05, 0.2, 0.6, 1.5, 0, 0
    b_room: tuple[float, ...] = 0, 0, 0, 0, 0, 0, 0.15, 0.6

    slow_work: float = 0.03  # exact pricing that takes more is called sparingly
    # It can afford this much work, or this share of all so far, and gives up at so many times that.
    affordable_work: float = 0.5
    affordable_share: float = 0.07
    overrun: float = 1.5


@dataclass(frozen=True)
class Generation:
    """When column generation moves to a dearer pricer, and when it ends. In shares of the gap."""

    # A pricer is spent when its best trip, taken for every trip, would gain less than this,
    spent: float = 0.05
    spent_between_cuts: float = 0.1
    spent_of_lead: float = 0.3  # or than this share of the node's lead over the next
    many_trips: int = 10  # after a call that finds so many, a cheaper pricer is tried again
    # It ends when the bound is this near the master's value.
    near_enough: float = 0.01
    near_enough_if_slow: float = 0.1
    near_enough_if_hasty: float = 0.2
    # A slow proof must also come within this share of its own gain, or as near as this.
    left_of_gain: float = 0.4
    nearest_if_slow: float = 0.04
    # A proof of more than `slow_proof` work is left to the children if it would gain less than
    # this. One that stops `far_short` is taken up again before any branch.
    slow_proof: float = 0.15
    worth_proving: float = 0.15
    far_short: float = 0.3


@dataclass(frozen=True)
class Stabilisation:
    """What keeps the duals from swinging: boxstep, soft constraints and in-out pricing."""

    # How far a row's dual may move in a step, and at first from its neighbour's, as shares of it.
    box_width: float = 0.04
    box_slope: float = 0.002

    # New cuts may stay broken at so many gaps, and a branch at so many times that, as a solution
    # breaks one by about half a trip. The price grows by this factor while they do.
    soft_price: float = 1.5
    soft_branch: float = 2
    hardening: float = 2

    # In-out pricing aims past the next node by this share of its gap, which counts as at least
    # this share of the value. From `nearly_all` of the way on, the whole value is proved instead.
    beyond: float = 0.4
    least_gap: float = 0.002
    nearly_all: float = 0.8
    # A pricer is spent there when its trips would lose this share of the gain, which counts as at
    # least this share of the gap, or after so many rounds in which the master gains nothing.
    spent: float = 0.3
    least_gain: float = 0.05
    idle_rounds: int = 3
    most_steps: int = 2  # that gain nothing
    # The longest step falls by this factor when a sweep is given up, so far, and grows by this.
    retreat: float = 0.55
    least_reach: float = 0.3
    advance: float = 1.3
    # A bound lags if it is so many gaps, and this share of the value, below the master's value.
    # One step then makes up this share of that, for this share of the affordable work.
    lag: float = 1.0
    least_lag: float = 0.01
    catch_up: float = 0.65
    catch_up_work: float = 0.5


@dataclass(frozen=True)
class Cutting:
    """Which cuts are added in a round, and when the rounds at a node end."""

    most_of_a_family: int = 20
    # Fleet cuts take as long to list as most small blocks take to prove. So they wait for this
    # much work, but not in a block of so many rows with more than so many to a trip.
    fleet_work: float = 0.1
    fleet_at_once_rows: int = 19
    fleet_at_once_trip: int = 5
    fleet_most_rows: int = 128
    fleet_most_sets: int = 300
    few_robust: int = 15  # rank-1 cuts wait until a round finds fewer others
    rank_one_in_a_round: int = 40
    rank_one_for_a_row: int = 4  # in a round, so that they spread over the block
    rank_one_size_cost: float = 0.01  # the violation that a member costs, as it slows pricing
    few_rank_one: int = 10  # fewer are all dropped if pricing overruns, and otherwise half

    # Cutting has stalled when so many rounds have closed less than this share of the gap.
    patience: int = 2
    stall: float = 0.03
    least_gap: float = 0.7  # in turns: cuts only ever close a share of a gap, and a branch ends it
    # Between two proofs it gets so many times a proof's work, or this much. Such a slice is the
    # last if it closes less than this share of the gap.
    slice_proofs: float = 1.0
    least_slice: float = 0.3
    poor_slice: float = 0.12
    reserve: float = 2.5  # proofs' work kept back before a limit, as cuts count only once proved
    ahead: float = 0.7  # a node that leads the next by this share of its gap is set aside
    # Where a proof takes this much work, a gain of this share of the gap is proved at once.
    long_proof: float = 0.5
    large_gain: float = 0.25


@dataclass(frozen=True)
class Branching:
    """When to branch, and on what."""

    # A number of trips that is this far from whole is better branched on than cut.
    fractional_trips: float = 0.1
    fractional_trips_if_mid_size: float = 0.04
    # A split that closes this share of the gap is better than cuts, and one on the number of trips
    # that closes this share on both sides is taken at once.
    better_than_cuts: float = 0.17
    plainly_good: float = 0.2
    trust: float = 2  # a score counts for this much more with each stage of pricing behind it
    near_rows: int = 3  # of borders that lie so close, only one is probed
    # So many more candidates are probed at borders that are over this many turns wide.
    wide_probed: int = 3
    wide: float = 1.0


@dataclass(frozen=True)
class Enumeration:
    """Reduced-cost fixing, and closing a node by listing every trip within its gap."""

    narrow: float = 0.5  # in turns: but for small blocks, both wait for such a gap
    fix_again: float = 0.7  # once the gap has shrunk to this share
    list_again: float = 0.7  # likewise, after a gap that was too wide
    # Each is about a third of a second, or the time of two more nodes.
    most_labels: int = 1_000_000
    most_trips: int = 200_000
    most_steps: int = 300_000_000
    # So few rows have few sets, so it pays to list more and to see the root's partition through.
    few_rows: int = 26
    more_for_few: float = 1.7
    steps_for_few: int = 5_000_000_000
    share_if_hasty: float = 0.05  # of the labels and trips, where a good branch is at hand
    wasted_share: float = 0.03  # of all work, for tries that fail, as rank-1 cuts make many do


@dataclass(frozen=True)
class Compact:
    """Branch and cut on single drives, which takes turns with the tree of trips."""

    # A block gets it if so many full trips hold its crop, with more than so many rows to each.
    most_trips: int = 4
    long_trip: int = 6
    most_rows: int = 100
    # It has this much work to itself. It seldom closes a gap's last part, so for a proof it first
    # lets the other have so much, and it has none once the bound is this share of the best plan.
    head_start: float = 0.4
    lead: float = 0.5
    near: float = 0.96
    # Then it has so many times the other's work, if it looks like being done within the horizon,
    # or else a small share while its gap is under twice the search's.
    share: float = 2
    horizon: float = 8
    small_share: float = 0.25

    neighbours: int = 6  # the drives from each end that it starts with
    least_lack: float = 0.015  # in visits, for a cut to be added
    most_of_a_family: int = 12
    idle_rounds: int = 3  # after which a slack cut is dropped
    # Cutting has stalled when so many rounds have closed less than this share of the gap.
    patience: int = 3
    stall: float = 0.02
    # Of a family's splits that look nearly as good as its best, so many are probed, evenly spread,
    # with so many simplex iterations for each side.
    nearly: float = 0.6
    probed: int = 2
    probe: int = 100
    # The work of an iteration for each entry of the matrix, and of a round of cuts for each row.
    work_per_entry: float = 2e-9
    work_per_row: float = 1e-4


STRATEGY, PRICING, GENERATION, STABILISATION = Strategy(), Pricing(), Generation(), Stabilisation()
CUTTING, BRANCHING, ENUMERATION, COMPACT = Cutting(), Branching(), Enumeration(), Compact()
