"""Leverage-weighted l1 regression in 300-bit arithmetic: slow, and exact for all purposes.

Needs `pip install numpy gmpy2`. Numbers are read as the decimals they print as, so a
grid typed as 0.1, 0.2, 0.3 is evenly spaced and its ties are true ties.

    from oracle import solve
    solve([[1], [1], [1], [1]], [-3, -1, 2, 5])["beta"]      # [0.0]

As a command: cases as JSON Lines on standard input, the same with answers on standard output.
"""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import gmpy2  # type: ignore[import-untyped,import-not-found,unused-ignore]
import numpy as np
from numpy.typing import ArrayLike, NDArray

mpfr, sqrt = gmpy2.mpfr, gmpy2.sqrt
Exact = NDArray[Any]
Rows = Sequence[tuple[Sequence[float], float]]

gmpy2.get_context().precision = 300
TINY = mpfr("1e-45")


def exact(values: ArrayLike) -> Exact:
    return np.asarray(
        np.vectorize(lambda v: mpfr(repr(float(v))), otypes=[object])(
            np.array(values, float)
        )
    )


def orthonormal(vectors: Iterable[Exact]) -> list[Exact]:
    """An orthonormal basis of the span; dependent vectors are skipped."""
    basis: list[Exact] = []
    for v in vectors:
        size = sqrt(v @ v)
        for q in basis:
            v = v - q * (q @ v)
        if sqrt(v @ v) > TINY * size:
            basis.append(v / sqrt(v @ v))
    return basis


def linear_solve(a: Exact, b: Exact) -> Exact:
    m = np.column_stack([a, b])
    for j in range(len(a)):
        p = j + int(np.argmax(abs(m[j:, j])))
        m[[j, p]] = m[[p, j]]
        m[j] = m[j] / m[j, j]
        for i in range(len(a)):
            if i != j:
                m[i] = m[i] - m[j] * m[i, j]
    return m[:, len(a) :].reshape(np.shape(b))


def leverage(x: Exact, flat: Iterable[Exact] = ()) -> tuple[Exact, int]:
    """Leverage scores of the directions orthogonal to the rows of `flat`, and their count."""
    normals = orthonormal(flat)
    free = orthonormal(normals + list(exact(np.eye(x.shape[1]))))[len(normals) :]
    columns = [x @ v for v in free]
    tau = sum((q * q for q in orthonormal(columns)), exact(np.zeros(len(x))))
    return np.where(tau < TINY, mpfr(0), tau), len(free)


def dual_optimum(columns: Exact, gain: Exact, low: Exact, high: Exact) -> Exact:
    """max gain.u with columns.T @ u = 0 and low <= u <= high, by Bland's rule from u = 0."""
    count, d = columns.shape
    table = np.column_stack([columns.T, exact(np.eye(d))])
    zeros = [mpfr(0)] * d
    cost, low, high = (
        np.append(gain, zeros),
        np.append(low, zeros),
        np.append(high, zeros),
    )
    u, basis = exact(np.zeros(count + d)), list(range(count, count + d))
    while True:
        for j in range(count):
            if (cost[j] > TINY and u[j] < high[j] - TINY) or (
                cost[j] < -TINY and u[j] > low[j] + TINY
            ):
                break
        else:
            return u[:count]
        sign = 1 if cost[j] > 0 else -1
        step, row = (high[j] - u[j] if sign > 0 else u[j] - low[j]), None
        for i in sorted(range(d), key=basis.__getitem__):
            rate, k = -sign * table[i, j], basis[i]
            if abs(rate) > TINY:
                room = ((high[k] if rate > 0 else low[k]) - u[k]) / rate
                if room < step - TINY:
                    step, row = room, i
        if gmpy2.is_infinite(step):
            raise ValueError("the constraint set is empty")
        u[j] += sign * step
        u[basis] -= sign * step * table[:, j]
        if row is not None:
            table[row] = table[row] / table[row, j]
            for i in range(d):
                if i != row:
                    table[i] = table[i] - table[row] * table[i, j]
            cost, basis[row] = cost - table[row] * cost[j], j


def shortest_point(normals: Exact, bounds: Exact) -> Exact:
    """The least-norm point with normals @ point <= bounds, by a dual active-set method."""
    point = exact(np.zeros(normals.shape[1]))
    active: list[int] = []
    price: list[Any] = []
    while True:
        excess = normals @ point - bounds
        new = int(np.argmax(excess))
        if excess[new] < TINY * 1e10:
            return point
        paid = mpfr(0)
        while True:
            a = normals[active]
            shift = (
                linear_solve(a @ a.T, a @ normals[new]) if active else exact([0])[:0]
            )
            step = normals[new] - a.T @ shift if active else normals[new]
            gap = normals[new] @ point - bounds[new]
            full = gap / (step @ step) if step @ step > TINY else mpfr("inf")
            limits = [
                (p / s, k) for k, (p, s) in enumerate(zip(price, shift)) if s > TINY
            ]
            part, out = min(limits, default=(mpfr("inf"), 0))
            t = min(full, part)
            if gmpy2.is_infinite(t):
                raise ValueError("the optimal face is empty")
            point, paid = point - step * t, paid + t
            price = [p - t * s for p, s in zip(price, shift)]
            if full <= part:
                active.append(new)
                price.append(paid)
                break
            del active[out], price[out]


def halfspaces(at_most: Rows, equal: Rows) -> tuple[Exact, Exact]:
    pairs = list(at_most) + list(equal) + [([-v for v in a], -b) for a, b in equal]
    return exact([a for a, _ in pairs]), exact([b for _, b in pairs])


def always_tight(g: Exact, h: Exact) -> list[Exact]:
    """Rows of g @ beta <= h that hold with equality on the whole set."""
    tight = []
    for k in range(len(g)):
        # Farkas: row k is never slack iff it takes part in a non-negative zero combination.
        pick = exact(np.eye(len(g))[k])
        u = dual_optimum(np.column_stack([g, h]), pick, pick * 0, pick * 0 + 1)
        if u[k] > TINY:
            tight.append(g[k])
    return tight


def solve(
    x: ArrayLike,
    y: ArrayLike,
    at_most: Rows = (),
    equal: Rows = (),
    absent: Sequence[int] = (),
) -> dict[str, Any]:
    """The mechanism's answer. Constraints are (row, number) pairs; `absent` lists agents."""
    x, y = exact(x), exact(y)
    n = len(x)
    g, h = halfspaces(at_most, equal) if at_most or equal else (x[:0], y[:0])
    tau, dimension = leverage(x, always_tight(g, h))
    w = np.array([mpfr(0) if i in absent else sqrt(t) for i, t in enumerate(tau)])
    u = dual_optimum(
        np.vstack([x, -g]),
        np.append(y, -h),
        np.append(-w, [mpfr(0)] * len(g)),
        np.append(w, [mpfr("inf")] * len(g)),
    )
    # Complementary slackness with any one dual optimum describes the whole optimal face.
    face = [(x[i], y[i]) for i in range(n) if u[i] > -w[i] + TINY]
    face += [(-x[i], -y[i]) for i in range(n) if u[i] < w[i] - TINY]
    face += list(zip(g, h)) + [(-g[k], -h[k]) for k in range(len(g)) if u[n + k] > TINY]
    beta = shortest_point(
        np.array([a for a, _ in face]), np.array([b for _, b in face])
    )
    objective = w @ abs(y - x @ beta)
    assert abs(objective - np.append(y, -h) @ u) < 1e-30 * (1 + objective), (
        "duality gap"
    )
    slack = [(w[i] - abs(u[i])) / w[i] for i in range(n) if w[i] - abs(u[i]) > TINY]
    slack += [v for v in u[n:] if v > TINY]
    return {
        "beta": [float(v) if abs(v) > TINY else 0.0 for v in beta],
        "objective": float(objective),
        "leverage": [float(t) for t in tau],
        "dimension": dimension,
        "margin": float(min(slack, default=1)),
    }


if __name__ == "__main__":
    for line in sys.stdin:
        case = json.loads(line)
        given = {
            k: case[k] for k in ("x", "y", "at_most", "equal", "absent") if k in case
        }
        print(json.dumps(case | solve(**given)))
