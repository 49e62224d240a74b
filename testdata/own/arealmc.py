"""Serves a sampler written in Python to arealmc. Keep this file beside your script, which ends with

    arealmc.serve(MySampler)

MySampler(data) does the work that a fit's chains share, and has these methods:

    start(rng)                     returns a chain's first state
    step(state, rng)               takes one sweep, and returns the new state
    record(state)                  returns a dict of the numbers and arrays to keep
    held_out(state, rows, values)  for folds: returns the log density of each held-out value
    tune(state, rng)               optional: takes the place of step during warm-up

All that changes from sweep to sweep must be in the state. docs/own-sampler.md has the rest.
This file speaks version 1 of the protocol, and needs only numpy.
"""

from __future__ import annotations

import io
import json
import os
import pickle
import random
import sys
import time
import traceback
from array import array
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Callable, Mapping, Protocol, Sequence, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Generator = np.random.Generator
State = TypeVar("State")

# The messages of docs/protocol.md.
_Vector = TypedDict("_Vector", {"name": str, "at": int, "length": int})
_Groups = TypedDict("_Groups", {"name": str, "levels": "list[str]", "codes": _Vector})
_Setting = TypedDict("_Setting", {"number": float, "text": str, "columns": "list[_Vector]", "groups": "list[_Groups]"})
_Request = TypedDict("_Request", {
    "request": str, "problem": int, "doubles": int, "bytes": int, "rows": int, "regions": "list[str]",
    "periods": "list[str]", "outcome": _Vector, "weights": "dict[str, _Vector]", "held_out": "dict[str, _Vector]",
    "settings": "dict[str, _Setting]", "seed": "list[int]", "start": bool, "from": int, "to": int, "thin": int,
})


class Sampler(Protocol[State]):
    """The methods that every sampler has."""

    def start(self, rng: Generator) -> State: ...
    def step(self, state: State, rng: Generator) -> State: ...
    def record(self, state: State) -> Mapping[str, ArrayLike]: ...


@dataclass
class Key:
    """A key of the spec. Its type is number, count, choice, terms, region_terms or groups."""

    path: str
    type: str
    default: float | str | None = None
    help: str = ""
    choices: Sequence[str] | None = None
    required: bool = False


class Refusal(Exception):
    """Raise Refusal(key, message) from a sampler's __init__ to refuse a spec at one of its keys."""


def _cut(doubles: Array, vector: _Vector) -> Array:
    return doubles[vector["at"] : vector["at"] + vector["length"]].copy()


class Data:
    """The data and settings of one fit. y is the outcome, and is NaN where it is missing or held out.

    Row i belongs to regions[region[i]] and periods[period[i]]. Regions vary fastest.
    """

    def __init__(self, request: _Request, doubles: Array, keys: Sequence[Key]) -> None:
        self._request, self._doubles = request, doubles
        self._by_region = [key.path for key in keys if key.type == "region_terms"]
        self.y = _cut(doubles, request["outcome"])
        self.regions, self.periods = request.get("regions") or [], request.get("periods") or []
        self.period, self.region = np.divmod(np.arange(len(self.y)), len(self.regions) or 1)

    def _setting(self, path: str) -> _Setting:
        if path not in self._request["settings"]:
            raise Refusal(path, "the sampler needs this key; give it in the spec, or declare it with a default")
        return self._request["settings"][path]

    def number(self, path: str) -> float:
        """Returns a number or a count."""
        return float(self._setting(path)["number"])

    def choice(self, path: str) -> str:
        return self._setting(path)["text"]

    def terms(self, path: str, intercept: bool = False) -> tuple[Array, list[str]]:
        """Returns a matrix with a column for each term, and the columns' names."""
        given = self._setting(path).get("columns") or []
        rows = len(self.regions) if self.regions and path in self._by_region else len(self.y)
        columns = [np.ones((rows, int(intercept)))] + [_cut(self._doubles, column) for column in given]
        return np.column_stack(columns), ["intercept"] * intercept + [column["name"] for column in given]

    def groups(self, path: str) -> list[tuple[Indices, list[str]]]:
        """Returns, for each column, the position of each region's level, and the levels."""
        given = self._setting(path).get("groups") or []
        return [(_cut(self._doubles, column["codes"]).astype(np.intp), column["levels"]) for column in given]

    def links(self) -> tuple[Indices, Indices, Array]:
        """Returns the rows, columns and values of the weights that are not 0."""
        given = self._request.get("weights")
        if not given:
            return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
        rows, columns, values = (_cut(self._doubles, given[part]) for part in ("from", "to", "values"))
        return rows.astype(np.intp), columns.astype(np.intp), values

    def weights(self) -> Array:
        """Returns the row-standardised weights as a dense matrix."""
        matrix, (rows, columns, values) = np.zeros((len(self.regions), len(self.regions))), self.links()
        matrix[rows, columns] = values
        return matrix


class _PlainUnpickler(pickle.Unpickler):
    """Reads only plain data and the script's own classes, so that a stored state cannot name code to run."""

    def find_class(self, module: str, name: str) -> object:
        if module.split(".")[0] == "numpy" and name in ("_reconstruct", "scalar", "ndarray", "dtype"):
            return super().find_class(module, name)
        found = getattr(sys.modules.get(module), name, None)
        own = isinstance(found, type) and found.__module__ == module != __name__ and module in _own_modules()
        if own or found is SimpleNamespace:
            return found
        raise TypeError(f"a state cannot hold {module}.{name}; use numbers, arrays, lists, dicts and your own classes")


@cache
def _own_modules() -> dict[str, str]:
    """Returns the files of the script and of what it imports from its folder, but for installed packages."""
    folder, library = Path(sys.argv[0]).resolve().parent, Path(os.__file__).resolve().parent
    files = {name: Path(file).resolve() for name, module in list(sys.modules.items())
             if isinstance(file := getattr(module, "__file__", None), str) and os.path.isfile(file)}
    return {name: str(file) for name, file in files.items() if folder in file.parents and library not in file.parents
            and not {"site-packages", "dist-packages"} & set(file.relative_to(folder).parts)}


def _generator(seed: Sequence[int]) -> Generator:
    """Returns a chain's generator, and seeds the global ones too, which older scripts and scipy use."""
    rng = Generator(np.random.PCG64(seed))
    np.random.seed(rng.integers(2**32, size=8))
    random.seed(rng.bytes(32))
    return rng


def _save(state: object, rng: Generator) -> bytes:
    out = io.BytesIO()
    pickler = pickle.Pickler(out, protocol=4)
    pickler.fast = True  # equal states then give equal bytes
    pickler.dump((state, rng.bit_generator.state, np.random.get_state(), random.getstate()))
    return out.getvalue()


def _axis(labels: str | Sequence[str] | None, length: int) -> dict[str, object]:
    if labels is None:
        return {"length": length}
    return {"of": labels, "length": length} if isinstance(labels, str) else {"labels": [str(x) for x in labels]}


class _Fit:
    """A sampler with its data. One trial sweep shows what it records."""

    def __init__(self, make: Callable[[Data], Sampler], request: _Request, doubles: Array, keys: Sequence[Key]) -> None:
        rng = _generator([0])
        self.sampler, held = make(Data(request, doubles, keys)), request.get("held_out")
        self.held = held and (_cut(doubles, held["rows"]).astype(np.intp), _cut(doubles, held["values"]))
        state = self.advance(self.sampler.step, self.sampler.start(rng), rng)
        before = _save(state, rng)
        _PlainUnpickler(io.BytesIO(before)).load()
        self.first = {name: np.array(value) for name, value in self.sampler.record(state).items()}
        self.sizes = {name: value.size for name, value in self.first.items()}
        if self.held:
            self.sizes["held_out"] = len(self.held[0])
        self.draw(state, array("d"))
        if _save(state, rng) != before:
            raise ValueError("record and held_out must not change the state or draw random numbers; do that in step")

    def layout(self) -> dict[str, object]:
        labels, kinds = getattr(self.sampler, "labels", {}), getattr(self.sampler, "kinds", {})
        for name in sorted({*labels, *kinds} - {*self.first}):
            raise ValueError(f"{name} has labels or a kind, but record does not return it")
        variables = []
        for name, value in self.first.items():
            axes = labels.get(name, "rows" if name == "fitted" and value.ndim == 1 else (None,) * value.ndim)
            axes = axes if isinstance(axes, tuple) else (axes,)
            if len(axes) != value.ndim:
                raise ValueError(f"{name} has the shape {value.shape}; give it a tuple of labels, one for each axis")
            variables.append({"name": name, "axes": [_axis(*axis) for axis in zip(axes, value.shape)],
                              "kind": kinds.get(name, "indicator" if value.dtype == bool else "continuous")})
        hints = [name for name in ("warmup", "max_sweeps", "complexity") if hasattr(self.sampler, name)]
        return {"variables": variables, **{name: int(getattr(self.sampler, name)) for name in hints}}

    @staticmethod
    def advance(step: Callable[[object, Generator], object], state: object, rng: Generator) -> object:
        state = step(state, rng)
        if state is None:
            raise ValueError(f"{step.__name__} returned None; it must return the state")
        return state

    def draw(self, state: object, out: array[float]) -> None:
        values = self.sampler.record(state)
        if self.held:
            values = {**values, "held_out": getattr(self.sampler, "held_out")(state, *self.held)}
        for name, size in self.sizes.items():
            value, before = values[name], len(out)
            if isinstance(value, float):
                out.append(value)
            else:
                out.frombytes(np.asarray(value, float).tobytes())
            if len(out) - before != size:
                raise ValueError(f"{name} has {len(out) - before} values, where {size} were expected")

    def sample(self, request: _Request, saved: bytes) -> tuple[dict[str, object], bytes, bytes]:
        rng = _generator(request["seed"])
        if request.get("start"):
            state = self.sampler.start(rng)
        else:
            state, rng.bit_generator.state, numpy_state, python_state = _PlainUnpickler(io.BytesIO(saved)).load()
            np.random.set_state(numpy_state)
            random.setstate(python_state)
        step, thin, draws, began = self.sampler.step, request["thin"], array("d"), time.perf_counter()
        tune = getattr(self.sampler, "tune", step)
        for sweep in range(request["from"] + 1, request["to"] + 1):
            state = self.advance(step if sweep > 0 else tune, state, rng)
            if sweep > 0 and thin and sweep % thin == 0:
                self.draw(state, draws)
        return {"seconds": time.perf_counter() - began}, np.asarray(draws, "<f8").tobytes(), _save(state, rng)


def serve(sampler: Callable[[Data], Sampler], *, title: str = "", version: str = "", keys: Sequence[Key] = (),
          data: Sequence[str] = ("panel", "cross-section", "series", "table"),
          folds: Sequence[str] = ("period", "region", "row"), needs_weights: bool = False, missing: bool = False,
          partial_state: bool = False, sources: Sequence[str] = ()) -> None:
    """Answers arealmc's requests until there are no more. docs/own-sampler.md lists the arguments."""
    if sys.stdin.isatty():
        sys.exit(f"arealmc runs this script: coordinator run SPEC --model 'NAME=python3 {sys.argv[0]}' --out DIR")
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the sampler prints goes to the log
    sys.stdout.flush()
    sys.stdout = sys.stderr
    description: dict[str, object] = {
        "protocol": 1, "title": title, "version": version, "data": data, "needs_weights": needs_weights,
        "missing": missing, "partial_state": partial_state, "folds": folds if hasattr(sampler, "held_out") else [],
        "keys": [{field: value for field, value in asdict(key).items() if value is not None} for key in keys],
        "sources": [__file__, *_own_modules().values(), *map(str, sources)],
    }
    fits: dict[int, _Fit] = {}
    for line in requests:
        request: _Request = json.loads(line)
        doubles = np.frombuffer(requests.read(8 * request.get("doubles", 0)), "<f8")
        saved = requests.read(request.get("bytes", 0))
        reply, draws, state = description, b"", b""
        try:
            if request["request"] == "prepare":
                fits[request["problem"]] = _Fit(sampler, request, doubles, keys)
                reply = fits[request["problem"]].layout()
            elif request["request"] == "sample":
                reply, draws, state = fits[request["problem"]].sample(request, saved)
        except Refusal as refusal:
            reply = {"key": refusal.args[0], "refusal": refusal.args[1]}
        except Exception as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
            print(*traceback.format_list(frames), sep="", end="")
            reply = {"error": f"{type(error).__name__}: {error}"}
        head = json.dumps({**reply, "doubles": len(draws) // 8, "bytes": len(state)})
        replies.writelines([b"@arealmc ", head.encode(), b"\n", draws, state])
        replies.flush()
