import random
from fractions import Fraction
from itertools import accumulate, product

import numpy as np
import pytest

from vendange._estate.choice import least_cost_choice


def curve(rng, points, unit=1):
    a = accumulate([rng.choice([0, 7]), *(rng.randint(1, 30) for _ in range(points - 1))])
    cost = accumulate(rng.randint(1, 40) for _ in range(points))
    return [(Fraction(x) * unit, Fraction(y) * unit) for x, y in zip(a, cost, strict=True)]


def totals(options):
    return sum(a for a, _ in options), sum(cost for _, cost in options)


def chosen(blocks, quota):
    choice = least_cost_choice(blocks, quota)
    return choice and totals([block[i] for block, i in zip(blocks, choice, strict=True)])


@pytest.mark.parametrize("seed", range(120))
def test_the_choice_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    units = [1, Fraction(1, 10), Fraction("0.45359237"), Fraction(str(1 / 3000))]
    blocks = [curve(rng, rng.randint(1, 5), rng.choice(units)) for _ in range(rng.randint(1, 4))]
    everything = [totals(options) for options in product(*blocks)]
    quota = rng.choice(everything)[0] + rng.choice([0, 0, Fraction(1, 10**20), 3])
    least = min((cost for a, cost in everything if a >= quota), default=None)

    found = chosen(blocks, quota)

    assert found is None if least is None else found[0] >= quota and found[1] == least


def test_a_hundred_blocks_agree_with_a_table_over_every_amount_of_a():
    rng = random.Random(0)
    blocks = [curve(rng, 25) for _ in range(100)]
    quota = 25_000
    table = np.array([0] + [np.inf] * quota)
    for block in blocks:
        shifted = [np.r_[np.full(int(a), table[0]), table][: quota + 1] + int(c) for a, c in block]
        table = np.min(shifted, axis=0)

    assert chosen(blocks, Fraction(quota))[1] == table[quota]
