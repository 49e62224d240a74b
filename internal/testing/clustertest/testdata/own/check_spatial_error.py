"""Tests the sampler of spatial_error.py on a small map. It prints lines as compare.R does."""

from types import SimpleNamespace
from typing import cast

import numpy as np

from arealmc import Array, Data
from spatial_error import SpatialError, State

N, UNSEEN, PRIORS = 7, np.array([1, 2]), {"priors.precision": 2.0, "priors.nu": 6.0, "priors.delta": 4.0}
rng = np.random.default_rng(1)
X = np.column_stack([np.ones(N), rng.standard_normal(N)])
W = 0.7 * np.roll(np.eye(N), 1, axis=1) + 0.3 * np.roll(np.eye(N), 3, axis=1)  # its eigenvalues are complex
DATA = cast(Data, SimpleNamespace(
    y=np.where(np.isin(np.arange(N), UNSEEN), np.nan, 0), weights=lambda: W, number=PRIORS.get,
    terms=lambda path, intercept: (X, ["intercept", "x"])))


class WithoutJacobian(SpatialError):
    def log_jacobian(self, lam: float) -> float:
        return 0


def observe(s: State) -> Array:
    return X @ s.beta + np.linalg.solve(np.eye(N) - s.lam * W, np.sqrt(s.sigma2) * rng.standard_normal(N))


def from_prior() -> State:
    s = State(rng.standard_normal(2) / np.sqrt(2), 4 / rng.chisquare(6), rng.uniform(-1, 1), np.zeros(N))
    s.y = observe(s)
    return s


def features(s: State) -> Array:
    e = (np.eye(N) - s.lam * W) @ (s.y - X @ s.beta) / np.sqrt(s.sigma2)
    return np.array([*s.beta, *s.beta**2, np.log(s.sigma2), np.log(s.sigma2) ** 2, s.lam, s.lam**2, *e**2, e[1] * e[2]])


def worst_drift(sampler: SpatialError, replicates: int) -> float:
    """Geweke's (2004) test: sweeps and fresh data must leave the joint distribution as it was."""
    changes = []
    for _ in range(replicates):
        s = from_prior()
        before = features(s)
        s.y = observe(sampler.step(s, rng))
        changes.append(features(sampler.step(s, rng)) - before)
    return float(np.max(np.abs(np.sum(changes, axis=0)) / np.sqrt(np.sum(np.square(changes), axis=0))))


def check_held_out() -> None:
    """Compares the densities with those from the covariance matrix."""
    s, seen, values = from_prior(), np.delete(np.arange(N), UNSEEN), np.array([0.3, -1])
    spread = np.linalg.inv(np.eye(N) - s.lam * W)
    covariance = s.sigma2 * spread @ spread.T
    slopes = covariance[np.ix_(UNSEEN, seen)] @ np.linalg.inv(covariance[np.ix_(seen, seen)])
    mean = X[UNSEEN] @ s.beta + slopes @ (s.y - X @ s.beta)[seen]
    variance = np.diag(covariance[np.ix_(UNSEEN, UNSEEN)] - slopes @ covariance[np.ix_(seen, UNSEEN)])
    want = np.exp(-((values - mean) ** 2) / variance / 2) / np.sqrt(2 * np.pi * variance)
    np.testing.assert_allclose(SpatialError(DATA).held_out(s, UNSEEN, values), np.log(want), rtol=1e-9)


check_held_out()
print(f"z {worst_drift(SpatialError(DATA), 3000):.2f} the worst drift")
print(f"wrong {worst_drift(WithoutJacobian(DATA), 1000):.2f} the worst drift without the Jacobian")
