"""Serves spatial_error.py. While the folder $STALL exists, it stops after 1,500 sweeps, and leaves a file there."""

import itertools
import os
import runpy
import socket
import time
from pathlib import Path
from typing import Callable

import arealmc
from arealmc import Generator

sweeps, advance, gate = itertools.count(), arealmc._Fit.advance, Path(os.environ.get("STALL", "absent"))


def stall(step: Callable[[object, Generator], object], state: object, rng: Generator) -> object:
    if next(sweeps) == 1500 and gate.exists():
        (gate / f"{os.getpid()}@{socket.gethostname()}").touch()
        while gate.exists():
            time.sleep(0.05)
    return advance(step, state, rng)


setattr(arealmc._Fit, "advance", staticmethod(stall))
runpy.run_path(str(Path(__file__).with_name("spatial_error.py")), run_name="__main__")
