"""A sampler that records what it was given, and commits the mistake that options.mistake names."""

import random
from collections import deque
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

import arealmc
from arealmc import Array, Generator, Indices, Key
from probe_helper import DOUBLE

print("an unfinished line", end="")


class Probe:
    warmup = 7

    def __init__(self, data: arealmc.Data) -> None:
        self.data, self.mistake = data, data.choice("options.mistake")
        if self.mistake == "refusal":
            raise arealmc.Refusal("options.mistake", 'it is "wrong"')
        (self.x, names), (self.z, _) = data.terms("options.x"), data.terms("options.z", intercept=True)
        (self.codes, levels), = data.groups("options.group")
        self.labels = {"y": ("periods", "regions"), "x": names, "sizes": levels, "lag": "regions"}
        self.kinds = dict.fromkeys(["y", "x", "sizes", "lag", "z_rows", "tuned", "scale", "last"], "fixed")

    def start(self, rng: Generator) -> SimpleNamespace:
        return SimpleNamespace(tuned=0, steps=0, noise=0.0, extra=deque() if self.mistake == "state" else {1: (None,)})

    def tune(self, s: SimpleNamespace, rng: Generator) -> SimpleNamespace:
        s.tuned += 1
        return s

    def step(self, s: SimpleNamespace, rng: Generator) -> SimpleNamespace:
        s.steps, s.noise = s.steps + 1, rng.normal() + np.random.normal() + random.gauss(0, 1)
        if s.steps == 5:
            print("sweep five")
        if s.steps == 5 and self.mistake == "error":
            raise ValueError("out of luck")
        return s

    def record(self, s: SimpleNamespace) -> dict[str, ArrayLike]:
        data, n = self.data, len(self.data.regions)
        y = np.nan_to_num(data.y)
        return {
            "noise": np.random.normal() if self.mistake == "random" else s.noise, "up": s.noise > 0, "tuned": s.tuned,
            "y": y.reshape(-1, n), "x": self.x[-1, : 1 if self.mistake == "length" and s.steps > 5 else 2],
            "sizes": np.bincount(self.codes), "lag": data.weights() @ y[:n], "z_rows": len(self.z),
            "scale": DOUBLE * data.number("priors.scale"), "last": 10 * data.period[-2] + data.region[-2],
        }

    def held_out(self, s: SimpleNamespace, rows: Indices, values: Array) -> Array:
        return np.where(np.isnan(self.data.y[rows]), -values * self.x[rows, 0], 0)


arealmc.serve(Probe, title='A "probe" \\ été', keys=[
    Key("options.x", "terms"), Key("options.z", "region_terms"), Key("options.group", "groups"),
    Key("priors.scale", "number", 0.1),
    Key("options.mistake", "choice", "no", choices=["no", "refusal", "state", "error", "random", "length"])])
