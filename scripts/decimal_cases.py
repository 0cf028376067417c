"""Cases typed in decimals, on features of ordinary size, with many exact ties."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from oracle import solve

Array = NDArray[Any]
Rng = np.random.Generator


def design(rng: Rng) -> tuple[str, Array]:
    d = int(rng.integers(2, 9))
    crowd = 5 if rng.random() < 0.15 else 1
    n = d + int(rng.integers(1, 40 * crowd))
    scattered = np.column_stack([np.ones(n), rng.normal(size=(n, d - 1)).round(3)])
    far = scattered.copy()
    far[0, 1:] *= 50
    groups = np.repeat(np.eye(d), rng.integers(1, 6 * crowd + 1, d), axis=0)
    dummies = np.column_stack([np.ones(len(groups)), groups[:, 1:]])
    corners = np.array(list(itertools.product([1], *[[-1, 1]] * min(d - 1, 4))))
    sides = [range(rng.integers(2, 7)) for _ in range(2)]
    line = np.arange(n) * rng.choice([1, 0.1]) + rng.choice([0, -3, 10])
    kinds: dict[str, Array] = {
        "generic": scattered,
        "far-agent": far,
        "units": scattered * 10.0 ** rng.integers(-3, 4, d),
        "dummy-units": dummies * 10.0 ** rng.integers(-9, 10, d),
        "median": np.ones((n, 1)),
        "line-grid": np.vander(line.round(1), 2, increasing=True),
        "cubic-grid": np.vander(np.arange(-4, rng.integers(1, 12)), 4, increasing=True),
        "plane-grid": np.array(list(itertools.product([1], *sides))),
        "groups": groups,
        "dummies": dummies,
        "factorial": np.tile(corners, (int(rng.integers(1, 4)) * crowd, 1)),
        "twins": np.repeat(scattered[: max(d, n // 2)], 2, axis=0),
        "small-integers": np.column_stack([np.ones(n), rng.integers(0, 3, (n, d - 1))]),
        "balanced": np.vstack([np.eye(d), -np.ones(d)]),
        "square": scattered[:d],
        "zero-rows": scattered[:, 1:] * (rng.random((n, 1)) < 0.8),
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name].astype(float)


def reports(rng: Rng, x: Array) -> tuple[str, Array]:
    n, d = len(x), len(x.T)
    signal = (x / np.maximum(1e-300, abs(x).max(axis=0))) @ rng.normal(0, 3, d)
    noisy = (signal + rng.normal(size=n)).round(3)
    exact = x @ rng.integers(-3, 4, d) + rng.integers(-5, 6, n) * (rng.random(n) < 0.3)
    lie = (noisy if rng.random() < 0.5 else noisy.round()).copy()
    liars = rng.choice(n, rng.choice([1, 1, 2]))
    lie[liars] = rng.choice([-1, 1]) * 10.0 ** rng.choice([3, 6, 9, 18, 30])
    kinds: dict[str, Array] = {
        "noisy": noisy,
        "quantised": noisy.round(),
        "coarse": rng.integers(-1, 2, n),
        "centred": rng.normal(0, 2, n).round(2),
        "mostly-exact": exact.round(6),
        "huge-lie": lie,
        "scaled": noisy * 10.0 ** rng.choice([-18, -9, 9, 18]),
        "constant": np.full(n, rng.choice([0, 7])),
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name].astype(float)


def polyhedron(rng: Rng, d: int) -> tuple[str, dict[str, Any]]:
    def rows(normals: Array, bounds: Any) -> list[Any]:
        return list(zip(normals.tolist(), (np.zeros(len(normals)) + bounds).tolist()))

    eye, inside = np.eye(d), rng.integers(-2, 3, d)
    box = np.vstack([eye, -eye])
    widths = rng.integers(0, 3, 2 * d) * np.tile(rng.random(d) < 0.7, 2)
    normals = rng.integers(-3, 4, (int(rng.integers(1, 2 * d + 1)), d))
    plane = normals[:1] * np.array([[1], [-1]])
    halfspaces = rows(normals, normals @ inside + rng.integers(0, 3, len(normals)))
    cycle = eye[: min(d, 3)] - np.roll(eye[: min(d, 3)], 1, axis=0)
    kinds: dict[str, dict[str, Any]] = {
        "box": {"at_most": rows(box, rng.integers(1, 3, 2 * d))},
        "pinned-box": {"at_most": rows(box, box @ inside + widths)},
        "point": {"at_most": rows(box, box @ inside)},
        "non-negative": {"at_most": rows(-eye, 0)},
        "simplex": {"at_most": rows(-eye, 0), "equal": rows(np.ones((1, d)), 1)},
        "monotone": {"at_most": rows(eye[:-1] - eye[1:], 0)},
        "halfspaces": {"at_most": halfspaces},
        "plane": {"equal": rows(plane * 2, plane * 2 @ inside)},
        "hidden-plane": {"at_most": rows(plane, plane @ inside) + halfspaces[1:]},
        "hidden-cycle": {"at_most": rows(cycle, 0)},
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name]


def decimal(values: Array) -> Any:
    """Clears the binary noise of products, since the oracle reads numbers as they print."""
    return np.vectorize(lambda value: float(f"{value:.12g}"))(values).tolist()


def case(rng: Rng) -> dict[str, Any] | None:
    layout, x = design(rng)
    kind, y = reports(rng, x)
    shape = "free"
    extra: dict[str, Any] = {}
    if rng.random() < 0.4 and "units" not in layout:
        shape, extra = polyhedron(rng, x.shape[1])
    present = np.full(len(x), True)
    if rng.random() < 0.2:
        present = rng.random(len(x)) < 0.75
        extra["absent"] = np.flatnonzero(~present).tolist()
    balanced = (x / np.maximum(1e-300, np.linalg.norm(x, axis=0)))[present]
    if len(balanced) < x.shape[1] or (condition := np.linalg.cond(balanced)) > 1e6:
        return None
    given = {"x": decimal(x), "y": decimal(y)} | extra
    answer = solve(**given)
    # A multiplier this near its bound is a tie in f32, whose features are rounded too.
    fair_in_f32 = bool(answer["margin"] > 1e-3 and condition < 300)
    return {"name": f"{layout}/{kind}/{shape}"} | given | answer | {"f32": fair_in_f32}
