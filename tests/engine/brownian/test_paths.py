import numpy as np
import pytest

from engine.brownian.paths import sample_path

TANDEM = (np.array([-1.0, 0.0]), np.eye(2), np.array([[1.0, 0.0], [-1.0, 1.0]]), np.ones(2))


def test_a_face_pushes_only_when_it_is_touched():
    path = sample_path(*TANDEM, duration=50)
    pushed = np.diff(path.pushes, axis=0)
    assert path.states.min() >= 0
    assert pushed.min() >= 0
    assert pushed.any(axis=0).all()
    assert path.states[1:][pushed > 0] == pytest.approx(0, abs=1e-12)


def test_the_seed_fixes_the_path():
    first, again, other = (sample_path(*TANDEM, 5, 100, seed).states for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_without_noise_the_path_is_the_fluid_one():
    drift, _, reflection, start = TANDEM
    path = sample_path(drift, np.zeros((2, 2)), reflection, start, duration=3, steps=6)
    assert path.states[:, 0] == pytest.approx([1, 0.5, 0, 0, 0, 0, 0])
    assert path.states[:, 1] == pytest.approx([1, 1, 1, 0.5, 0, 0, 0])


def test_increments_have_the_given_covariance():
    covariance = np.array([[4.0, -1.0], [-1.0, 0.5]])
    path = sample_path(np.zeros(2), covariance, np.eye(2), np.full(2, 1e6), duration=8000, steps=8000)
    assert np.cov(np.diff(path.states, axis=0).T) == pytest.approx(covariance, rel=0.06)


def test_a_path_in_the_simplex_keeps_its_sum():
    reflection = np.eye(3) - np.roll(np.eye(3), 1, axis=0)
    path = sample_path(np.array([1.0, -1, 0]), reflection @ reflection.T, reflection, np.full(3, 1 / 3), 20)
    assert path.states.min() >= 0
    assert path.states.sum(axis=1) == pytest.approx(1)
