"""A regression with Student-t errors, and flat priors on beta and log sigma."""

from math import lgamma, log, pi

import numpy as np

import arealmc
from arealmc import Array, Generator, Indices

State = tuple[Array, float]  # beta and sigma2


class Robust:
    def __init__(self, data: arealmc.Data) -> None:
        self.all_x, names = data.terms("options.regressors", intercept=True)
        seen = ~np.isnan(data.y)  # a fold hides some rows
        self.x, self.y, self.nu = self.all_x[seen], data.y[seen], data.number("options.nu")
        self.labels = {"beta": names}

    def start(self, rng: Generator) -> State:
        return rng.standard_normal(self.x.shape[1]), self.y.var()

    def step(self, state: State, rng: Generator) -> State:
        (beta, sigma2), x, y, nu = state, self.x, self.y, self.nu
        weight = rng.chisquare(nu + 1, len(y)) / (nu + (y - x @ beta) ** 2 / sigma2)
        covariance = np.linalg.inv(x.T * weight @ x)
        noise = np.linalg.cholesky(sigma2 * covariance) @ rng.standard_normal(len(beta))
        beta = covariance @ (x.T * weight @ y) + noise
        return beta, weight @ (y - x @ beta) ** 2 / rng.chisquare(len(y))

    def record(self, state: State) -> dict[str, Array]:
        return {"beta": state[0], "sigma": np.sqrt(state[1])}

    def held_out(self, state: State, rows: Indices, values: Array) -> Array:
        (beta, sigma2), nu = state, self.nu
        constant = lgamma((nu + 1) / 2) - lgamma(nu / 2) - log(nu * pi * sigma2) / 2
        return constant - (nu + 1) / 2 * np.log1p((values - self.all_x[rows] @ beta) ** 2 / (nu * sigma2))


arealmc.serve(Robust, keys=[arealmc.Key("options.regressors", "terms"), arealmc.Key("options.nu", "number", 4)])
