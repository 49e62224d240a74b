"""A Gibbs sampler for the spatial error regression

    y = X beta + u,   u = lambda W u + e,   e ~ N(0, sigma2 I).

The priors are beta ~ N(0, I/precision), sigma2 ~ InvGamma(nu/2, delta/2) and lambda ~ U(-1, 1).
By default precision, nu and delta are 0, which makes the first two flat in beta and log sigma2.
The intercept then has heavy tails, from lambda near 1, so read its interval rather than its sd.
The matrices are dense, which suits some hundreds of regions.
"""

from dataclasses import dataclass

import numpy as np

import arealmc
from arealmc import Array, Generator, Indices

PRIORS = ["priors.precision", "priors.nu", "priors.delta"]


@dataclass
class State:
    beta: Array
    sigma2: float
    lam: float
    y: Array  # with a draw in place of each missing or held-out value


class SpatialError:
    def __init__(self, data: arealmc.Data) -> None:
        self.y, self.w = data.y, data.weights()
        self.x, names = data.terms("options.regressors", intercept=True)
        self.unseen = np.flatnonzero(np.isnan(self.y))
        self.precision, self.nu, self.delta = (data.number(path) for path in PRIORS)
        for path in PRIORS:
            if data.number(path) < 0:
                raise arealmc.Refusal(path, "it is negative; give 0 or more")
        if np.isnan(self.x).any():
            raise arealmc.Refusal("options.regressors", "a term has missing values; leave out it or those regions")
        seen = np.delete(self.x, self.unseen, axis=0)
        if self.precision == 0 and not np.linalg.matrix_rank(seen) == len(names) < len(seen):
            raise arealmc.Refusal("options.regressors", "the terms are collinear or too many; remove one")
        self.wx, self.eigenvalues = self.w @ self.x, np.linalg.eigvals(self.w)
        self.labels, self.complexity = {"beta": names}, len(names) + 2

    def start(self, rng: Generator) -> State:
        y = np.where(np.isnan(self.y), np.nanmean(self.y), self.y)
        return State(np.zeros(self.x.shape[1]), y.var() * rng.lognormal(), rng.uniform(-1, 1), y)

    def step(self, s: State, rng: Generator) -> State:
        # Given lambda, this is a plain regression of (I - lambda W) y on (I - lambda W) X.
        x, y = self.x - s.lam * self.wx, s.y - s.lam * (self.w @ s.y)
        root = np.linalg.cholesky(x.T @ x / s.sigma2 + self.precision * np.eye(len(s.beta)))
        s.beta = np.linalg.solve(root.T, np.linalg.solve(root, x.T @ y / s.sigma2) + rng.standard_normal(len(s.beta)))
        e = y - x @ s.beta
        s.sigma2 = (self.delta + e @ e) / rng.chisquare(self.nu + len(e))
        s.lam = self.draw_lambda(s, rng)
        if self.unseen.size:
            mean, covariance = self.predict(s)
            s.y[self.unseen] = mean + np.linalg.cholesky(covariance) @ rng.standard_normal(len(mean))
        return s

    def log_jacobian(self, lam: float) -> float:
        return np.log(np.abs(1 - lam * self.eigenvalues)).sum()

    def draw_lambda(self, s: State, rng: Generator) -> float:
        """A slice sampler (Neal 2003) that shrinks the whole interval towards the present value."""
        u = s.y - self.x @ s.beta
        wu = self.w @ u
        linear, square = u @ wu / s.sigma2, wu @ wu / s.sigma2

        def log_density(lam: float) -> float:
            return self.log_jacobian(lam) + lam * (linear - lam * square / 2)

        level, low, high = log_density(s.lam) - rng.exponential(), -1.0, 1.0
        while log_density(lam := rng.uniform(low, high)) < level:
            low, high = (lam, high) if lam < s.lam else (low, lam)
        return lam

    def predict(self, s: State) -> tuple[Array, Array]:
        """Returns the mean and covariance of the unseen values, given the others and the parameters."""
        columns = -s.lam * self.w[:, self.unseen]  # of I - lambda W
        columns[self.unseen, np.arange(len(self.unseen))] += 1
        u, inverse = s.y - self.x @ s.beta, np.linalg.inv(columns.T @ columns)
        return s.y[self.unseen] - inverse @ (columns.T @ (u - s.lam * (self.w @ u))), s.sigma2 * inverse

    def record(self, s: State) -> dict[str, float | Array]:
        return {"beta": s.beta, "lambda": s.lam, "sigma2": s.sigma2}

    def held_out(self, s: State, rows: Indices, values: Array) -> Array:
        mean, covariance = self.predict(s)
        at = np.searchsorted(self.unseen, rows)
        variance = covariance.diagonal()[at]
        return -(np.log(2 * np.pi * variance) + (values - mean[at]) ** 2 / variance) / 2


if __name__ == "__main__":
    arealmc.serve(
        SpatialError, title="Spatial error regression", data=["cross-section"], needs_weights=True, missing=True,
        keys=[arealmc.Key("options.regressors", "terms", help="the regressors besides the intercept"),
              *(arealmc.Key(path, "number", default=0) for path in PRIORS)])
