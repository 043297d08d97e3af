"""Every way that the machine can drive when it is not picking, and the best drives along them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from shapely import Geometry, Point

from vendange._common.arrays import Floats, Mask
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.ground.bins import reach_bin
from vendange._field.ground.graph import Graph, Path
from vendange._field.ground.network import RoadNetwork, build_network
from vendange._field.ground.poses import survey_ground
from vendange._field.ground.room import Room, find_room
from vendange._field.machine import Machine
from vendange._field.rows.courses import Layout
from vendange._field.vineyard import Obstacle, Vineyard


@dataclass(frozen=True, eq=False)
class Roads:
    """The best drives between row ends and bins, by their weights in the graph.

    Attributes
    ----------
    network
        The block's own roads. Only the drives to and from a bin use `graph`, which has more.
    between
        From leaving one end to entering another. Course c has the ends 2c and 2c + 1.
    from_bins, to_bins
        From each bin into each end, and from each end to each bin; both by bin first.
    bin_nodes
        The node that leaves each bin. The next one arrives at it, so no drive turns by a bin.
    toll
        The metres that an instance charges for each unit of trespass. With any, its times are off.
    """

    network: RoadNetwork
    obstacles: tuple[Obstacle, ...]
    graph: Graph
    between: Floats
    from_bins: Floats
    to_bins: Floats
    bin_nodes: tuple[int, ...] = ()
    bin_ways: tuple[Geometry, ...] = ()
    bin_warnings: tuple[Message, ...] = ()
    toll: float = 0

    @property
    def room(self) -> Room:
        """Where the machine may go."""
        return self.network.ground.room

    @property
    def ways(self) -> tuple[Geometry, ...]:
        """The lines along which it crosses open ground."""
        return self.network.ways + self.bin_ways

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Where the machine cannot keep to its room."""
        return self.network.warnings + self.bin_warnings

    @property
    def bins_are_clear(self) -> bool:
        """Whether the bins are reached within the headland, with no trespass."""
        return not (self.bin_ways or self.bin_warnings)

    @property
    def may_trespass(self) -> bool:
        """Whether there are roads that trespass, for a plan to choose or to do without."""
        graph = self.graph
        return bool(graph.links.penalty.any()) or any(track.penalty for track in graph.tracks)

    @cached_property
    def dead_ends(self) -> Mask:
        """By end, whether the only way from it is to back along its row."""
        graph, ends = self.graph, self.network.ground.ends
        tracks = np.array([track.source for track in graph.tracks])
        ways_out = np.concatenate([graph.links.source, graph.links.target ^ 1, tracks])
        is_dead = ~np.isin(2 * np.arange(ends), ways_out)
        return is_dead & np.isin(np.arange(ends), graph.backed)

    def has_first_bin_of(self, other: "Roads") -> bool:
        """Whether the drives to and from it are the same."""
        pairs = (self.from_bins, other.from_bins), (self.to_bins, other.to_bins)
        return all(np.array_equal(own[:1], others[:1]) for own, others in pairs)

    def route(self, source: int, target: int, cost: float) -> tuple[Graph, Path]:
        """The best drive between two nodes, whose cost is known, and the graph that it is in."""
        is_in_block = max(source, target) < 2 * self.network.ground.ends
        graph = self.network.graph if is_in_block else self.graph
        if (path := graph.route(source, target, cost)) is None:
            raise InputError(Message("against_one_way"))
        return graph, path

    def with_bins(self, bins: Sequence[Point]) -> "Roads":
        """The same roads, with these bins and no others."""
        ground, graph = self.network.ground, self.network.graph
        if not bins:
            return _without_bins(self.network, self.obstacles, self.between)
        nodes = []
        ways: list[Geometry] = []
        warnings: list[Message] = []
        for number, site in enumerate(bins, 1):
            name = Message("one_of_the_bins" if bins[1:] else "only_bin", number=number)
            access = reach_bin(replace(self.network, ground=ground), site, name, self.obstacles)
            # Each bin's waypoints get numbers of their own, and are of no use to the next.
            own = range(len(ground.poses), access.node // 2 + 1)
            ground = ground.with_poses(np.zeros((len(own), 3)), usable=False)
            graph = graph.with_outlying(own).plus(access.links, tracks=access.tracks)
            nodes.append(access.node)
            ways += access.ways
            warnings += access.warnings
        leaving, exits = np.array(nodes), 2 * np.arange(ground.ends)
        return replace(
            self,
            graph=graph,
            from_bins=graph.weights(leaving, exits + 1),
            to_bins=graph.weights(leaving + 1, exits, towards=True),
            bin_nodes=tuple(nodes),
            bin_ways=tuple(ways),
            bin_warnings=tuple(warnings),
        )


def build_roads(vineyard: Vineyard, layout: Layout, machine: Machine) -> Roads:
    """The roads of a block, with no bin yet."""
    room = find_room(vineyard, layout, machine.headland)
    network = build_network(survey_ground(room, layout, machine), layout, machine.headland)
    return _without_bins(network, vineyard.obstacles, network.graph.weights_between_ends())


def _without_bins(network: RoadNetwork, obstacles: tuple[Obstacle, ...], between: Floats) -> Roads:
    return Roads(
        network=network,
        obstacles=obstacles,
        graph=network.graph,
        between=between,
        from_bins=between[:0],
        to_bins=between[:0],
    )
