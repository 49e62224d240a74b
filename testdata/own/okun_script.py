"""Okun's law in US states, with Student-t errors: a Gibbs sampler as one might first write it."""

import numpy as np

table = np.genfromtxt("testdata/us-product.csv", delimiter=",", skip_header=1).reshape(48, 17, 5)
y = np.diff(table[:, :, 4]).ravel()  # the change in unemployment
growth = 100 * np.diff(np.log(table[:, :, 2])).ravel()
x = np.column_stack([np.ones(len(y)), growth])
nu = 4

rng = np.random.default_rng(1)
beta, sigma2 = rng.standard_normal(x.shape[1]), y.var()
draws = []
for sweep in range(3000):
    # A t error is a normal one whose precision has a gamma weight.
    weight = rng.chisquare(nu + 1, len(y)) / (nu + (y - x @ beta) ** 2 / sigma2)
    covariance = np.linalg.inv(x.T * weight @ x)
    noise = np.linalg.cholesky(sigma2 * covariance) @ rng.standard_normal(len(beta))
    beta = covariance @ (x.T * weight @ y) + noise
    sigma2 = weight @ (y - x @ beta) ** 2 / rng.chisquare(len(y))
    if sweep >= 1000:
        draws.append([*beta, np.sqrt(sigma2)])

for name, column in zip(["intercept", "growth", "sigma"], np.transpose(draws)):
    print(f"{name:10} {column.mean():7.3f} ({column.std():.3f})")
