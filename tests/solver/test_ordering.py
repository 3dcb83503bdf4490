"""Orders and their patterns, against elimination on a dense table."""

import numpy as np
import pytest

from solver.linalg.ordering import order_graph


def filled(count, left, right):
    table = np.eye(count, dtype=bool)
    table[left, right] = table[right, left] = True
    for node in range(count):
        table[node:, node:] |= np.outer(table[node, node:], table[node, node:])
    return np.triu(table)


def operations(pattern):
    return int((np.diff(pattern.first).astype(int) ** 2).sum())


@pytest.mark.parametrize("ranked", [False, True])
@pytest.mark.parametrize(("count", "edges"), [(1, 0), (5, 0), (30, 40), (30, 200)])
def test_the_pattern_is_what_elimination_fills(count, edges, ranked):
    random = np.random.default_rng(edges)
    left, right = random.integers(count, size=(2, edges))
    place, pattern = order_graph(
        count, left, right, random.integers(3, size=count) if ranked else None
    )
    assert sorted(place) == list(range(count))
    rows, columns = np.nonzero(filled(count, place[left], place[right]))
    assert pattern.columns.tolist() == columns.tolist()
    assert pattern.first.tolist() == np.searchsorted(rows, range(count + 1)).tolist()
    assert pattern.blocks_at(columns, rows).tolist() == list(range(rows.size))
    assert sorted(pattern.above_blocks) == np.flatnonzero(rows != columns).tolist()
    assert (rows[pattern.above_blocks] == pattern.above_rows).all()
    assert (
        columns[pattern.above_blocks] == np.repeat(range(count), np.diff(pattern.above_first))
    ).all()


def periods_in_a_row(periods, buses, links):
    """Each has a ring of buses, and links that hang on three of them and on the period before."""
    random, size = np.random.default_rng(0), buses + links
    ring = [(bus, (bus + step) % buses) for bus in range(buses) for step in (1, 7)]
    hung = [(buses + link, bus) for link in range(links) for bus in random.integers(buses, size=3)]
    edges = [np.add(ring + hung, size * period) for period in range(periods)]
    ranks = np.repeat(np.arange(1, periods + 1), size) * np.tile(np.arange(size) >= buses, periods)
    later = np.flatnonzero(ranks > 1)
    return (
        size * periods,
        *np.concatenate([*edges, np.column_stack([later, later - size])]).T,
        ranks,
    )


def test_the_cost_of_a_horizon_is_linear_in_its_periods():
    short, long = (operations(order_graph(*periods_in_a_row(n, 60, 20))[1]) for n in (10, 100))
    assert long < 11.5 * short
    assert long < operations(order_graph(*periods_in_a_row(100, 60, 20)[:3])[1])


def test_ranks_are_ignored_where_they_would_cost_more():
    *graph, ranks = periods_in_a_row(4, 1, 100)
    assert operations(order_graph(*graph, ranks)[1]) == operations(order_graph(*graph)[1])
