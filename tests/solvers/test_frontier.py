import math

from vendange._solvers.exact.branching import Branch
from vendange._solvers.exact.frontier import Frontier, Node


def node(bound, estimate=0):
    return Node(bound=bound, columns=None, counts=None, branch=Branch(None, estimate, None))


def split_into(*children):
    frontier = Frontier(node(0))
    frontier.replace(frontier.take(), children)
    return frontier


def test_the_least_bound_includes_the_nodes_in_hand():
    frontier = split_into(node(20), node(10))
    first = frontier.take()
    assert (first.bound, frontier.least_open, frontier.bound) == (10, 20, 10)
    frontier.replace(first, [])
    assert frontier.bound == 20


def test_a_node_that_is_neither_closed_nor_split_keeps_its_bound():
    frontier = split_into(node(10))
    frontier.replace(frontier.take(), None)
    assert frontier.is_done
    assert frontier.bound == 10


def test_a_thread_does_not_put_its_node_aside_for_one_that_it_cannot_take():
    frontier = split_into(node(10, estimate=15), node(20))
    behind, ahead = frontier.take(), frontier.take()
    assert frontier.next_bound(behind) == 20
    assert frontier.next_bound(ahead) == math.inf
