import numpy as np
import pytest

import engine
from engine import NotApplicableError
from engine.densities.closed import ClosedDensities
from engine.papers import paper_cases
from tests.support import line, network_of, ring, station

SOLBERG = network_of(paper_cases("closed")["closed-t3-case2"])


def test_a_symmetric_ring_is_uniform_on_the_simplex():
    densities = ClosedDensities(ring(30, *(station(name, scv=2) for name in "ABCD")))
    for name in "AD":
        curve = densities.marginal(name)
        assert curve.density == pytest.approx(3 * (1 - curve.x / 30) ** 2 / 30, abs=1e-5)
        assert curve.percentile(50) == pytest.approx(30 * (1 - 0.5 ** (1 / 3)), rel=1e-4)
    surface = densities.joint("B", "D")
    left = np.maximum(1 - np.add.outer(surface.y, surface.x) / 30, 0)
    assert surface.density == pytest.approx(6 * left / 900, abs=2e-5)
    assert surface.correlation == pytest.approx(-1 / 3)
    assert ClosedDensities(ring(9, *map(station, "ABC"))).ternary().density == pytest.approx(2)


def test_every_view_agrees_with_the_solved_means():
    densities, result = ClosedDensities(SOLBERG), engine.solve(SOLBERG, "qnet")
    jobs = [result.stations[name].jobs for name in densities.names]
    assert densities.means == pytest.approx(jobs)
    assert [densities.marginal(name).mean for name in densities.names] == pytest.approx(jobs, rel=0.005)
    ternary = densities.ternary(80)
    assert 20 * np.average(ternary.shares, 0, ternary.density) == pytest.approx(jobs, rel=0.02)
    surface = densities.joint("1", "3", 201)
    assert np.average(surface.x, weights=surface.density.sum(axis=0)) == pytest.approx(jobs[0], rel=0.02)
    assert np.average(surface.y, weights=surface.density.sum(axis=1)) == pytest.approx(jobs[2], rel=0.03)
    fitted, paper = densities.by_order
    assert fitted.means[-1] == pytest.approx(jobs)
    assert paper.means[-1] == pytest.approx(jobs, rel=0.005)


def test_a_long_sample_path_has_the_solved_means():
    densities = ClosedDensities(SOLBERG)
    path = densities.sample_path(steps=60_000, duration=30_000)
    assert path.states.sum(axis=1) == pytest.approx(20)
    assert path.states.mean(axis=0) == pytest.approx(densities.means, abs=0.7)


def test_a_large_population_keeps_its_detail():
    densities = ClosedDensities(SOLBERG.replace(population=100_000))
    assert 100_000 - densities.marginal("1").mean == pytest.approx(densities.means[1:].sum(), rel=0.01)
    assert densities.marginal("2").mean == pytest.approx(densities.means[1], rel=0.01)
    assert -1 < densities.correlation("1", "2") < -0.8
    assert densities.ternary().density.mean() == pytest.approx(2)


def test_several_servers_shift_the_curve_and_delays_drop_out():
    network = ring(20, station("A", 3, servers=3), station("T", 4, servers="infinite"), station("B", 0.9))
    densities, result = ClosedDensities(network), engine.solve(network, "qnet")
    assert densities.names == ("A", "B")
    assert densities.marginal("A").mean == pytest.approx(result.stations["A"].jobs, rel=1e-3)
    assert densities.sample_path().states.sum(axis=1) == pytest.approx(20 - result.stations["T"].jobs)
    with pytest.raises(NotApplicableError, match="no joint density"):
        densities.joint("A", "B")
    with pytest.raises(NotApplicableError, match="three stations"):
        densities.ternary()


def test_refuses_networks_with_no_simplex():
    for network, cause in (
        (line(0.5, station("A")), "is open"),
        (SOLBERG.replace(population=1), "two stations"),
    ):
        with pytest.raises(NotApplicableError, match=cause):
            ClosedDensities(network)
