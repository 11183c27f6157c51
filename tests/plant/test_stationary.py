import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from bosai import InputError, NoSolutionError, plant
from tests.plant.reference import exact_stationary


def birth_and_death(up, down):
    return sparse.diags_array([up, down], offsets=[1, -1]).tocsr()


def stiff_chain():
    """Eight running units that fail at 1e-6, with one crew that repairs at 1."""
    return birth_and_death(np.arange(8, 0, -1) * 1e-6, np.ones(8)).toarray()


@pytest.mark.parametrize("method", ["gth", "gauss-seidel"])
@given(order=st.permutations(range(9)))
def test_the_stiff_chain_is_right_in_any_order(method, order):
    found = plant.stationary(stiff_chain()[np.ix_(order, order)], method=method)
    assert found.method == method
    assert found.probabilities[order.index(8)] == pytest.approx(4.0319677440322564e-44, rel=1e-11, abs=0)


@given(seed=st.integers(0, 10**6))
def test_gth_matches_exact_fractions(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 8)
    rates = 10 ** rng.uniform(-12, 3, (size, size)) * (rng.random((size, size)) < 0.4)
    rates += np.roll(np.diag(10 ** rng.uniform(-12, 3, size)), 1, axis=1)
    np.fill_diagonal(rates, 0)
    generator = rates - np.diag(rates.sum(axis=1))
    np.testing.assert_allclose(plant.stationary(generator).probabilities, exact_stationary(rates), rtol=1e-13)


@pytest.mark.parametrize("size", [49, 64, 97, 300])
def test_a_dense_chain_with_known_probabilities(size):
    # Flows that balance at every state, but not pair by pair, divided by the wanted probabilities.
    rng = np.random.default_rng(size)
    wanted = 10 ** rng.uniform(-40, 0, size)
    flows = rng.random((size, size))
    flows += flows.T + 50 * np.roll(np.eye(size), 3, axis=1)
    np.fill_diagonal(flows, 0)
    found = plant.stationary(flows / wanted[:, None])
    np.testing.assert_allclose(found.probabilities, wanted / wanted.sum(), rtol=1e-12)
    assert found.residual < 1e-12


def test_a_long_chain_in_a_shuffled_order_passes_the_range_of_a_double():
    size = 20_000
    order = np.random.default_rng(0).permutation(size)
    rates = birth_and_death(np.full(size - 1, 1.0), np.full(size - 1, 2.0))[order][:, order]
    found = plant.stationary(rates, method="gth").probabilities
    np.testing.assert_allclose(found, 0.5 ** (order + 1.0), rtol=1e-11, atol=1e-300)


def test_two_likely_ends_joined_through_states_too_rare_for_a_double():
    up = np.repeat([1e-10, 1.0], 50)
    found = plant.stationary(birth_and_death(up, up[::-1])).probabilities
    assert found[[0, -1]] == pytest.approx([0.5, 0.5])


def test_a_large_sparse_chain_is_iterated():
    rng = np.random.default_rng(1)
    generator, wanted = sparse.csr_array((1, 1)), np.ones(1)
    for failure in 10 ** rng.uniform(-6, -2, 14):
        own = sparse.csr_array([[-failure, failure], [0.1, -0.1]])
        generator = sparse.kronsum(own, generator, format="csr")
        wanted = np.kron(wanted, np.array([0.1, failure]) / (0.1 + failure))
    found = plant.stationary(generator)
    assert (found.method, found.residual < 1e-10) == ("gauss-seidel", True)
    np.testing.assert_allclose(found.probabilities, wanted, rtol=1e-10)


def test_gauss_seidel_settles_on_a_cycle_against_its_order():
    rates = np.roll(np.diag([1.0, 2, 4, 8, 16]), -1, axis=1)
    found = plant.stationary(rates, method="gauss-seidel").probabilities
    np.testing.assert_allclose(found, np.array([16, 8, 4, 2, 1]) / 31, rtol=1e-10)


def test_gauss_seidel_refuses_halves_that_barely_meet():
    rates = birth_and_death([1, 1e-15, 1], [1, 3e-15, 1])
    with pytest.raises(NoSolutionError, match="did not settle"):
        plant.stationary(rates, method="gauss-seidel")
    assert plant.stationary(rates).probabilities == pytest.approx([3 / 8, 3 / 8, 1 / 8, 1 / 8])


@given(seed=st.integers(0, 10**6))
def test_closed_classes_match_reachability(seed):
    rng = np.random.default_rng(seed)
    rates = (rng.random((7, 7)) < 0.22) * (1 - np.eye(7))
    reach = np.linalg.matrix_power(rates + np.eye(7), 7) > 0
    closed = (reach <= reach.T).all(axis=1)
    if (classes := len({tuple(row) for row in reach[closed]})) > 1:
        with pytest.raises(InputError, match=f"{classes} closed classes"):
            plant.stationary(rates)
    else:
        assert ((plant.stationary(rates).probabilities > 0) == closed).all()


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        ([[0, 1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]], r"2 closed classes.*\{1\}, \{2, 3\}"),
        ([[1, -1], [1, -1]], r"generator\[0, 1\] is -1"),
        ([[-1, 2], [1, -2]], "transpose it"),
        ([[0.9, 0.1], [0.5, 0.5]], "adds up to 0"),
        ([[0, 1, 2], [1, 0, 2]], "square"),
        ([[0, np.nan], [1, 0]], "nan"),
        (sparse.csr_array([[0, np.inf], [1, 0]]), "inf"),
        ([], "square"),
    ],
)
def test_a_bad_generator_is_explained(generator, message):
    with pytest.raises(InputError, match=message):
        plant.stationary(generator)


def independent(*parts):
    """One matrix for some birth-and-death chains, each (states, up, down), and its probabilities."""
    generator, wanted = sparse.csr_array((1, 1)), np.ones(1)
    for size, up, down in parts:
        own = birth_and_death(np.full(size - 1, up), np.full(size - 1, down))
        generator = sparse.kronsum(own, generator, format="csr")
        wanted = np.kron(wanted, (up / down) ** np.arange(size))
    return generator, wanted / wanted.sum()


def test_thirteen_fast_parts_and_a_slow_one_are_aggregated():
    generator, wanted = independent(*[(2, 1e-3, 0.1)] * 13, (2, 1e-6, 1e-5))
    found = plant.stationary(generator)
    assert found.method == "aggregation"
    assert found.probabilities[0] == pytest.approx(0.7987841811567538, rel=1e-11)
    np.testing.assert_allclose(found.probabilities, wanted, rtol=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_aggregation_copes_with_many_time_scales_in_any_order(seed):
    rng = np.random.default_rng(seed)
    parts = [(rng.integers(2, 7), rate * rng.uniform(0.01, 2), rate) for rate in 10 ** rng.uniform(-12, 2, 5)]
    generator, wanted = independent(*parts)
    order = rng.permutation(len(wanted))
    found = plant.stationary(generator[order][:, order], method="aggregation")
    np.testing.assert_allclose(found.probabilities, wanted[order], rtol=1e-9)


def test_aggregation_refuses_ends_joined_through_states_too_rare_for_a_double():
    up = np.repeat([1e-10, 1.0], 60)
    with pytest.raises(NoSolutionError):
        plant.stationary(birth_and_death(up, 2 * up[::-1]), method="aggregation")


def test_aggregation_gives_zero_for_what_a_double_cannot_hold():
    generator, wanted = independent((200, 0.01, 1), (3, 1e-9, 1e-7))
    found = plant.stationary(generator, method="aggregation").probabilities
    np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-260)
