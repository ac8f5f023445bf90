import numpy as np
import pytest

from engine.brownian.laguerre import adjoint_matrix, degrees, term_count
from engine.brownian.orthant import chart_means, stationary_law
from engine.brownian.projection import Reference, fitted_reference, project
from engine.brownian.rbm import Rbm

TANDEM = np.array([[1.0, 0.0], [-1.0, 1.0]])
# Harrison (1978): the density is r^(-1/2) exp(-(r + x)) cos(angle / 2), with means 1/2 and 3/4.
HARRISON = Rbm(np.ones(2), np.eye(2), TANDEM)
SKEW_SYMMETRIC = Rbm(np.array([1.0, 0.5]), np.array([[2.0, -1.0], [-1.0, 2.0]]), TANDEM)


def test_products_are_listed_once_each_by_rising_degree():
    listed = degrees(4, 5)
    assert len(np.unique(listed, axis=0)) == term_count(4, 5)
    assert (np.diff(listed.sum(axis=1)) >= 0).all()
    assert (listed[1:5] == np.eye(4)).all()


def test_the_adjoint_matrix_differentiates():
    # L_2'' = 1 and L_2' = -(L_0 + L_1), which is -2 on the face.
    matrix = adjoint_matrix(np.array([-3.0]), np.array([[4.0]]), np.array([[5.0]]), 2)
    assert matrix.toarray()[:, 1] == pytest.approx([2 + 3, 3, -10])


@pytest.mark.parametrize("reference", ["fitted", "paper"])
def test_harrisons_tandem(reference):
    law = stationary_law(HARRISON, 12, reference)
    assert law.means == pytest.approx([0.5, 0.75], rel=0.005)
    assert not law.unsettled.any()


def test_correlation_matches_harrisons_density():
    root, angle = np.meshgrid(np.linspace(0, 6, 600), np.linspace(0, np.pi / 2, 300))
    x, y = root**2 * np.cos(angle), root**2 * np.sin(angle)
    weights = root**2 * np.exp(-(root**2 + x)) * np.cos(angle / 2)
    weights[[0, -1]] /= 2
    moments = np.cov(x.ravel(), y.ravel(), aweights=weights.ravel())
    expansion, axes = stationary_law(HARRISON, 20).expansion(0, 1)
    expected = moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1])
    assert expansion.correlation(*axes) == pytest.approx(expected, abs=0.01)


def test_projection_finds_a_product_form_from_a_wrong_reference():
    assert SKEW_SYMMETRIC.is_product_form
    assert not HARRISON.is_product_form
    low, high = (project(SKEW_SYMMETRIC, Reference(np.array([1.3, 1.7]), np.ones(2)), n) for n in (10, 40))
    assert high.means == pytest.approx([1, 2], rel=1e-6)
    # Near the faces the density converges only as a power of the order.
    x = np.linspace(0, 5, 7)
    truth = np.outer(np.exp(-x / 2) / 2, np.exp(-x))
    low_error, high_error = (np.abs(found.joint(0, 1, x, x) - truth).max() for found in (low, high))
    assert high_error < min(low_error / 4, 1e-3)
    assert high.marginal(1, x) == pytest.approx(truth[:, 0], rel=1e-4)


def test_one_factorisation_gives_every_lower_order():
    reference = fitted_reference(HARRISON)
    by_order = project(HARRISON, reference, 8).means_by_order
    for order in range(1, 8):
        assert project(HARRISON, reference, order).means == pytest.approx(by_order[order - 1])


def test_the_chart_shows_what_each_order_gives():
    for reference in ("fitted", "paper"):
        assert chart_means(HARRISON, reference)[5] == pytest.approx(
            stationary_law(HARRISON, 6, reference).means
        )


def test_order_one_is_never_taken_as_settled():
    assert stationary_law(HARRISON, 1).unsettled[1]


def test_a_coordinate_without_variance_passes_its_pushes_on():
    reflection = np.eye(3) - np.eye(3, k=-1)
    places, rbm = Rbm(np.array([1.0, 3.0, 1.0]), np.diag([1.0, 0.0, 1.0]), reflection).moving()
    assert places.tolist() == [0, 2]
    assert rbm.drift == pytest.approx([-1, 0])
    assert rbm.reflection == pytest.approx(HARRISON.reflection)
