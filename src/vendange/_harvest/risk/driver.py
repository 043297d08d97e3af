"""The trips of a driver who takes the rows in a given order, and fills up as he goes."""

from collections.abc import Iterator, Sequence

from vendange._solvers.problem import NO_ARC, Problem, Route


class Driver:
    """Works across the block in one `order`, from the first bin, and sorts until the quota is in.

    One who `alternates` turns into the next row even where driving back empty would be shorter.
    """

    def __init__(self, problem: Problem, order: Sequence[int], alternates: bool) -> None:
        self.problem, self.order, self.alternates = problem, order, alternates
        self.total, self.a = problem.total.tolist(), problem.a.tolist()
        self.most_a = problem.most_a.tolist()

    def trips(self, in_pairs: bool) -> list[Route] | None:
        """Each as full as it goes, or `in_pairs` of rows if it can be. None if he gets stuck."""
        problem, bin_node = self.problem, self.problem.first_bin
        routes: list[Route] = []
        done, short, a_left = 0, problem.quota, sum(self.most_a[row] for row in self.order)
        while done < len(self.order):
            if not (trips := list(self._next_trips(done, short, a_left))):
                return None
            # Sorting if that brings A, from the nearer end, and then as long as the habit allows.
            selective, nodes = min(
                trips,
                key=lambda trip: (
                    not (trip[0] and any(self.a[node] for node in trip[1])),
                    problem.cost.item(bin_node, trip[1][0]),
                    in_pairs and len(trip[1]) % 2,
                    -len(trip[1]),
                    trip[0],
                ),
            )
            routes.append(Route(selective, (bin_node, *nodes, bin_node)))
            done, short = done + len(nodes), short - problem.a_of(routes[-1:])
            a_left -= sum(self.most_a[node // 2] for node in nodes)
        return routes

    def _next_trips(self, done: int, short: int, a_left: int) -> Iterator[tuple[bool, list[int]]]:
        for selective in (True, False) if short > 0 else (False,):
            # Short of the quota, a trip is mixed only if no A is lost by it.
            spare = a_left - short if selective or short <= 0 else 0
            for way in (0, 1):
                nodes = self._fill(done, way, selective, spare)
                if nodes:
                    yield selective, nodes
                if len(nodes) > 1 and len(nodes) % 2:
                    yield selective, nodes[:-1]

    def _fill(self, done: int, way: int, selective: bool, spare: int) -> list[int]:
        """Up and down the next rows while they fit, giving up no more than `spare` of A."""
        problem, here = self.problem, self.problem.first_bin
        nodes: list[int] = []
        a = total = 0
        for row in self.order[done:]:
            # The nearer end, unless the row is one-way or the quota needs the other direction.
            ways = [2 * row + way, 2 * row + 1 - way][: 2 if nodes else 1]
            for node in ways if self.alternates else sorted(ways, key=problem.cost[here].item):
                gained = self.a[node] if selective else 0
                allowed = problem.cost.item(here, node) < NO_ARC
                if allowed and self.most_a[row] - gained <= spare:
                    break
            else:
                break
            a, total = a + gained, total + self.total[row]
            if max(a, total - a) > problem.hopper if selective else total > problem.both_hoppers:
                break
            nodes.append(node)
            here, way, spare = node, 1 - node % 2, spare - (self.most_a[row] - gained)
        return nodes
