import math

import numpy as np
import pytest
from scipy import integrate

from engine.brownian.simplex import SimplexRbm, fitted_reference, stationary_laws
from engine.brownian.simplex_integrals import integrals, monomials


def cycle(variances, least_push_rates):
    reflection = np.eye(len(variances)) - np.roll(np.eye(len(variances)), 1, axis=0)
    return SimplexRbm(np.array(least_push_rates), reflection @ np.diag(variances) @ reflection.T, reflection)


@pytest.mark.parametrize(("size", "order"), [(2, 24), (5, 8), (25, 2)])
def test_integrals_without_decay_are_dirichlet_moments(size, order):
    exponents = monomials(size, order).exponents
    expected = [
        math.prod(map(math.factorial, row)) / math.factorial(sum(row) + size - 1) for row in exponents
    ]
    assert integrals(exponents, np.zeros(size), np.ones(size))[0] == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("decay", [0.3, 8, 45, 300])
def test_integrals_match_quadrature(decay):
    def integrand(y, x):
        return x**3 * y**9 * math.exp(-2 * x - decay * y)

    inside, faces = integrals(np.array([[3, 9, 0]]), np.array([2, decay, 0]), np.ones(3))
    solid = integrate.dblquad(integrand, 0, 1, 0, lambda x: 1 - x, epsabs=0, epsrel=1e-11)[0]
    edge = integrate.quad(lambda x: integrand(1 - x, x), 0, 1, epsabs=0, epsrel=1e-11)[0]
    assert inside[0] == pytest.approx(solid, rel=1e-9, abs=0)
    assert faces[0] == pytest.approx([0, 0, edge], rel=1e-9, abs=0)


def test_integrals_with_steep_decay_are_gamma_moments():
    inside, _ = integrals(np.array([[4, 7, 0]]), np.array([1e6, 1e9, 0]), np.array([1e-6, 1e-9, 1]))
    assert inside[0] == pytest.approx(math.factorial(4) * math.factorial(7))


@pytest.mark.parametrize("widening", [1, 1.5])
def test_an_interval_has_a_truncated_exponential_law_whatever_the_reference(widening):
    rbm, total = cycle([1.0, 2.0], [0.3, 0]), 10
    rate = 2 * 0.3 / 3
    law = stationary_laws(rbm, total, widening * rbm.product_form_reference, 8)[-1]
    assert total * law.means[0] == pytest.approx(1 / rate - total / math.expm1(rate * total))
    assert law.push_rates == pytest.approx(np.array([0.3, 0]) + 0.3 / math.expm1(rate * total))


def test_a_law_without_product_form_does_not_depend_on_the_reference():
    rbm = cycle([4.0, 0.5, 1.0], [0.2, 0.1, 0])
    fitted = fitted_reference(rbm, 20, 4)
    one, other = (stationary_laws(rbm, 20, widening * fitted, 9)[-1] for widening in (1, 1.6))
    assert one.means == pytest.approx(other.means, rel=0.005)
    assert one.push_rates == pytest.approx(other.push_rates, rel=0.005)
    assert rbm.reflection @ one.push_rates == pytest.approx(-rbm.drift)
