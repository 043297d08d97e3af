from dataclasses import replace

import numpy as np

from vendange import lay_out
from vendange._research.blocks import lifelike_block
from vendange._solvers.problem import NO_ARC, Problem


def test_instances_share_their_arcs_only_while_those_are_the_same():
    field = lay_out(lifelike_block(5))
    instance = field.instance("60%")
    cost = Problem.of(instance).cost
    one_way = [replace(instance.rows[0], one_way="forward"), *instance.rows[1:]]

    assert Problem.of(replace(field.instance("0%"), capacity=9)).cost is cost
    assert Problem.of(replace(instance, trip_cost=7)).cost[0, -1] == cost[0, -1] + 7
    assert Problem.of(replace(instance, rows=one_way)).cost[-1, 1] == NO_ARC > cost[-1, 1]
    assert Problem.of(replace(instance, head_to_tail=None)).cost[1, 3] == NO_ARC > cost[1, 3]


def test_matrices_that_come_and_go_are_never_taken_for_one_another():
    instance, kept = lay_out(lifelike_block(3)).instance("0%"), []
    for metres in range(50):
        kept.append(Problem.of(replace(instance, tail=np.full((4, 4), metres))).cost)
    assert [cost[0, 3] for cost in kept] == [*range(50)]
