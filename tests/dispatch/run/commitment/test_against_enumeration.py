"""The committed day beside independent optima."""

import pytest

import dispatch
from benchmarks.commitment_audit import audit
from benchmarks.commitment_dc import dc_commitment
from benchmarks.commitment_small import TRAITS, WITHIN, compare, small_day, traits_of
from tests.dispatch.run.commitment.by_hand import part_of_california

SEEDS = [0, 1, 3, 6, 7, 8, 18, 19, 26, 27, 30, 33, 36, 42, 1048, 1051, 1198, 2274]
"""Those whose bounds leave few commitments to solve. The benchmark takes every seed."""


def test_the_seeds_have_every_trait():
    assert {trait for seed in SEEDS for trait in traits_of(seed)} == set(TRAITS)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cost_is_that_of_the_best_of_all_commitments(seed):
    comparison = compare(*small_day(seed))
    assert comparison.faults == []
    assert comparison.result.status == "optimal"


def test_on_one_bus_the_cost_is_that_of_a_plain_integer_program():
    network, rows = part_of_california(every=4)
    day = dispatch.solve_day(network, rows, commit=True)
    assert day.cost == pytest.approx(dc_commitment(network, rows, gap=1e-6).cost, rel=WITHIN)
    assert audit(network, rows, day.periods, day.cost) == []
