import numpy as np
import pytest

import engine
from engine import NetworkError, NotApplicableError
from engine.densities import brownian_model
from engine.papers import paper_cases
from tests.support import line, network_of, ring, station

CASES = paper_cases("sbd")
THREE = network_of(CASES["sbd-three-E1"])
TANDEM = line(1, station("A", 0.5), station("B", 0.8))


def test_jackson_workloads_are_independent_exponentials():
    model = brownian_model(TANDEM)
    curve, surface = model.marginal("B"), model.joint("A", "B")
    assert curve.density == pytest.approx(np.exp(-curve.x / 3.2) / 3.2, rel=1e-3)
    assert curve.percentile(95) == pytest.approx(3.2 * np.log(20), rel=1e-3)
    assert curve.exceeds(3.2) == pytest.approx(np.exp(-1), rel=1e-3)
    assert surface.density == pytest.approx(
        np.outer(np.exp(-surface.y / 3.2), np.exp(-surface.x / 0.5)) / 1.6, rel=0.01
    )
    assert surface.correlation == 0


@pytest.mark.parametrize(("servers", "delay_chance"), [(1, 0.5), (2, 1 / 3), (3, 9 / 38)])
def test_measured_waits_are_exact_for_markovian_stations(servers, delay_chance):
    curve = brownian_model(line(1, station("A", servers / 2, servers=servers))).measured("A")
    assert curve.tail == pytest.approx(delay_chance * np.exp(-curve.x), abs=1e-4)
    assert np.trapezoid(curve.density, curve.x) == pytest.approx(1)
    assert curve.percentile(40) == 0
    assert curve.percentile(99) == pytest.approx(np.log(100 * delay_chance), rel=1e-3)


@pytest.mark.parametrize("key", ["three-A1", "three-E1", "five-B1"])
def test_densities_are_proper_and_agree_with_solve(key):
    network = network_of(CASES[f"sbd-{key}"])
    model, result = brownian_model(network), engine.solve(network, "qnet")
    assert model.converged
    for name in model.names:
        curve = model.measured(name)
        assert curve.density.min() >= 0
        assert np.trapezoid(curve.density, curve.x) == pytest.approx(1)
        assert curve.mean == pytest.approx(result.stations[name].wait, rel=0.005)
    surface = model.joint("1", "2")
    assert surface.density.min() >= 0
    assert np.trapezoid(np.trapezoid(surface.density, surface.x), surface.y) == pytest.approx(1)
    assert model.joint("2", "1").density == pytest.approx(surface.density.T)


def test_a_diverged_density_says_how_much_was_cut():
    model = brownian_model(network_of(CASES["sbd-three-A1"]), reference="paper")
    curve = model.marginal("2")
    assert not model.converged
    assert curve.density.min() >= 0
    assert curve.cut_mass > 0.02
    assert "Negative mass" in curve.warnings[0]


def test_an_sbd_group_whose_stations_share_only_a_source():
    model = brownian_model(THREE, 0, [["1", "3"], ["2"]])
    result = engine.solve(THREE, "sbd", partition=[["1", "3"], ["2"]])
    assert model.names == ("1", "3")
    assert model.means == pytest.approx([result.stations[name].wait for name in model.names])
    assert model.covariance[0, 1] > 0
    assert (
        0.1
        < model.correlation("1", "3")
        < model.covariance[0, 1] / np.sqrt(model.covariance.diagonal().prod())
    )


def test_a_group_is_of_the_default_partition_unless_one_is_given():
    assert brownian_model(TANDEM.with_station("B", service={"mean": 0.9}), group=1).names == ("B",)


def test_the_chart_of_orders_shows_the_published_reference_diverging():
    model = brownian_model(network_of(CASES["sbd-three-A1"]))
    fitted, paper = model.by_order
    assert (fitted.label, paper.label) == ("fitted", "paper")
    assert fitted.means[fitted.orders.index(model.order)] == pytest.approx(model.means)
    assert np.abs(paper.means[-1] / model.means - 1).max() > 0.3


def test_a_long_path_has_the_stationary_means():
    model = brownian_model(TANDEM.with_station("B", service={"mean": 0.5}))
    path = model.sample_path(steps=40_000, duration=400)
    assert path.states.mean(axis=0) == pytest.approx(model.means, rel=0.25)
    assert model.sample_path().states[0] == pytest.approx(model.means)


def test_stations_without_a_wait_are_left_out():
    network = line(1, station("A", 0.8, 0), station("B", 0.5, 0))
    model = brownian_model(network)
    assert model.names == ("A",)
    assert '"B"' in model.warnings[0]
    with pytest.raises(NotApplicableError, match="No job ever waits"):
        brownian_model(line(1, station("A", 0.8, 0), scv=0))


def test_a_closed_network_gets_job_counts():
    model = brownian_model(ring(10, station("A"), station("B"), station("C")))
    assert model.quantity == "jobs"
    assert model.ternary().density.mean() == pytest.approx(2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: brownian_model(TANDEM, group=5), NetworkError, "no group at index 5"),
        (lambda: brownian_model(TANDEM, partition=[["A", "B"]]), NetworkError, "needs a"),
        (lambda: brownian_model(TANDEM, reference="best"), NetworkError, "reference"),
        (lambda: brownian_model(TANDEM, order=500), NotApplicableError, "too costly"),
        (lambda: brownian_model(ring(3, station("A"), station("B")), 0), NotApplicableError, "closed"),
        (lambda: brownian_model(TANDEM).marginal("a"), NetworkError, 'Did you mean "A"'),
        (lambda: brownian_model(TANDEM).joint("A", "A"), NetworkError, "two different"),
        (lambda: brownian_model(TANDEM).ternary(), NotApplicableError, "closed network"),
        (lambda: brownian_model(TANDEM).marginal("A").percentile(101), NetworkError, "between 0 and 100"),
        (lambda: brownian_model(TANDEM).sample_path(steps=10**9), NetworkError, "steps"),
    ],
)
def test_bad_requests(call, error, message):
    with pytest.raises(error, match=message):
        call()
