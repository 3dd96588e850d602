import itertools

import numpy as np
import pytest

from jaxgrid.search.fronts import compromise, hypervolume, non_dominated


def by_definition(costs):
    points = np.unique(costs, axis=0)
    return points[(points[:, None] >= points).all(axis=2).sum(axis=1) == 1]


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("levels", [2, 12, 10_000])
def test_non_dominated_follows_the_definition_through_ties_and_infinities(objectives, levels):
    rng = np.random.default_rng(levels)
    costs = rng.integers(levels, size=(1500, objectives)).astype(float)
    costs[:, 0] -= costs[:, 1:].sum(axis=1) * 3
    costs[rng.random(costs.shape) < 0.02] = np.inf
    np.testing.assert_array_equal(costs[non_dominated(costs)], by_definition(costs))


@pytest.mark.parametrize("objectives", [2, 3])
def test_non_dominated_of_nothing_and_of_repeats(objectives):
    assert non_dominated(np.zeros((0, objectives))).tolist() == []
    assert non_dominated(np.full((1200, objectives), np.inf)).tolist() == [0]


@pytest.mark.parametrize("objectives", [2, 3])
def test_hypervolume_counts_the_dominated_unit_cells(objectives):
    costs = np.random.default_rng(1).integers(12, size=(25, objectives))
    cells = np.array(list(itertools.product(range(10), repeat=objectives)))
    dominated = (costs <= cells[:, None]).all(axis=2).any(axis=1).sum()
    assert hypervolume(costs, [10] * objectives) == dominated
    assert hypervolume(costs + 10, [10] * objectives) == 0


def test_the_compromise_on_a_hyperbola_is_its_vertex_in_any_units():
    x = np.geomspace(0.1, 10, 41)
    assert compromise(np.column_stack([5e6 + 1e5 * x, 1e-3 / x])) == 20


def test_the_compromise_ignores_flat_objectives_and_undefined_rows():
    assert compromise(np.array([[np.inf, 0, 7], [0, 10, 7], [3, 3, 7], [10, 1, 7]])) == 2
    assert compromise(np.array([[np.inf, 1.0]])) == 0
