"""Runs the sampler of spatial_error.py, and appends the CPU time of its sweeps to the file "seconds".

With no arguments it serves the sampler. With PROCESSES WARMUP SWEEPS THIN it runs four chains by itself.
"""

import csv
import multiprocessing
import runpy
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import cast

import numpy as np

import arealmc
from spatial_error import SpatialError


def note(seconds: float) -> None:
    with open("seconds", "a") as file:
        print(seconds, file=file)


def read(name: str) -> list[dict[str, str]]:
    rows = csv.DictReader(Path(name).read_text().splitlines())
    return sorted((row for row in rows if row.get("period", "1986") == "1986"), key=lambda row: row["region"])


def chain(seed: int) -> list[dict[str, float | arealmc.Array]]:
    states, gal = read("../us-states.csv"), [line.split() for line in Path("../us-states.gal").read_text().splitlines()]
    neighbours = {head[0]: ids for head, ids in zip(gal[1::2], gal[2::2])}
    w = np.array([[other["region"] in neighbours[state["region"]] for other in states] for state in states])
    x = np.array([[1, float(state["high_school"]), np.log(float(state["density"]))] for state in states])
    sampler = SpatialError(cast(arealmc.Data, SimpleNamespace(
        y=np.array([float(row["unemployment"]) for row in read("../us-product.csv")]), number=lambda path: 0.0,
        weights=lambda: w / w.sum(axis=1, keepdims=True), terms=lambda path, intercept: (x, ["a", "b", "c"]))))
    rng, (warmup, sweeps, thin) = np.random.default_rng(seed), map(int, sys.argv[2:])
    state, draws, began = sampler.start(rng), [], time.process_time()
    for sweep in range(1 - warmup, sweeps + 1):
        state = sampler.step(state, rng)
        if sweep > 0 and sweep % thin == 0:
            draws.append(sampler.record(state))
    note(time.process_time() - began)
    return draws


def serve() -> None:
    """The file times its loop of sweeps with two readings of a clock, which here counts CPU time."""
    readings: list[float] = []

    def clock() -> float:
        readings.append(time.process_time())
        if len(readings) % 2 == 0:
            note(readings[-1] - readings[-2])
        return time.perf_counter()

    setattr(arealmc, "time", SimpleNamespace(perf_counter=clock))
    runpy.run_path("spatial_error.py", run_name="__main__")


if len(sys.argv) == 1:
    serve()
elif sys.argv[1] == "1":
    list(map(chain, range(4)))
else:
    with multiprocessing.get_context("fork").Pool(int(sys.argv[1])) as pool:
        pool.map(chain, range(4))
        pool.close()
        pool.join()
