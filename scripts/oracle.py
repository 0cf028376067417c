"""Weighted l1 regression in 600-bit arithmetic: slow, and exact for all purposes.

Needs `pip install numpy gmpy2`. Numbers are read as the decimals they print as, so a
grid typed as 0.1, 0.2, 0.3 is evenly spaced and its ties are true ties. With `stored=True`
they are read as the binary numbers that they are. A quantile is always a decimal.

    from oracle import solve
    solve([[1], [1], [1], [1]], [-3, -1, 2, 5])["beta"]      # [0.0]

As a command: cases as JSON Lines on standard input, the same with answers on standard output.
tests/data/README.md describes the fields.
"""

import inspect
import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from precise import (
    INFINITY,
    TINY,
    Exact,
    Number,
    crossing,
    dual_optimum,
    exact,
    length,
    linear_solve,
    make_room_for,
    mpfr,
    nearest_point,
    orthonormal,
    proximal_multipliers,
    sqrt,
    zeros,
)

Rows = Sequence[tuple[Sequence[float], float]]

# What the final checks allow: the search for a sphere's crossing keeps 70 digits.
CHECKED = mpfr("1e-50")


@dataclass
class Loss:
    """The sum over rows of max(high * e, low * e), where e = targets - rows @ beta."""

    rows: Exact
    targets: Exact
    low: Exact
    high: Exact

    def at(self, beta: Exact) -> Number:
        e = self.targets - self.rows @ beta
        return np.maximum(self.high * e, self.low * e).sum()

    def within(self, g: Exact, h: Exact) -> "Loss":
        """The same, but infinite outside g @ beta <= h."""
        return Loss(
            np.vstack([self.rows, -g]),
            np.append(self.targets, -h),
            np.append(self.low, zeros(len(g))),
            np.append(self.high, zeros(len(g)) + INFINITY),
        )

    def multipliers(self) -> Exact:
        return dual_optimum(self.rows, self.targets, self.low, self.high)

    def face(self, u: Exact) -> tuple[Exact, Exact]:
        """The minimisers as half-spaces: complementary slackness with any one dual optimum."""
        under, over = u > self.low + TINY, u < self.high - TINY
        return (
            np.vstack([self.rows[under], -self.rows[over]]),
            np.append(self.targets[under], -self.targets[over]),
        )


def halfspaces(at_most: Rows, equal: Rows, d: int, stored: bool) -> tuple[Exact, Exact]:
    pairs = list(at_most) + list(equal) + [([-v for v in a], -b) for a, b in equal]
    normals = exact([a for a, _ in pairs], stored).reshape(len(pairs), d)
    return normals, exact([b for _, b in pairs], stored)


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


def allowed_predictions(x: Exact, flat: Iterable[Exact]) -> tuple[Exact, int]:
    """Orthonormal columns that span x @ v for the v orthogonal to `flat`, and their dimension."""
    normals = orthonormal(flat)
    free = orthonormal(normals + list(exact(np.eye(x.shape[1]))))[len(normals) :]
    basis = orthonormal(x @ v for v in free)
    return np.array(basis, object).reshape(len(basis), len(x)).T, len(free)


def in_ball(loss: Loss, u: Exact, center: Exact, radius: Number) -> tuple[Exact, Exact]:
    """The answer within a ball and its multipliers, given the multipliers without the ball."""
    normals, bounds = loss.face(u)

    def projected(t: Number) -> Exact:
        return np.asarray(nearest_point(normals, bounds, center * (1 - t)) - center)

    if length(projected(1)) <= radius + TINY:
        return center + projected(1), u
    if length(projected(0)) <= radius + TINY:
        # The least of |beta|^2 + price * |beta - center|^2 on the face projects a point between.
        touches = length(projected(0)) >= radius - TINY
        return center + projected(0 if touches else crossing(projected, radius, 1)), u

    # No minimiser lies in the ball, so the answer is the one best point of the sphere.
    residuals, u = loss.targets - loss.rows @ center, u.copy()

    def proximal(t: Number) -> Exact:
        low, high = loss.low * t, loss.high * t
        u[:] = proximal_multipliers(loss.rows, residuals, low, high, u * t) / t
        return np.asarray(t * (u @ loss.rows))

    return center + proximal(crossing(proximal, radius, INFINITY)), u


def margin(loss: Loss, u: Exact, w: Exact, tau: Exact, walls: Exact) -> Number:
    """How near a multiplier comes to a limit that it is not at, as a share of a weight.

    `walls` are the normals of the constraints, each times its multiplier. They are measured
    in orthonormal coordinates, against the strongest agent.
    """
    room = np.minimum(loss.high - u, u - loss.low)
    shares = [r / weight for r, weight in zip(room, w) if r > TINY]
    strongest = max(weight * sqrt(t) for weight, t in zip(w, tau))
    for wall in walls:
        if length(wall) > TINY and strongest > 0:
            size = sqrt(wall @ linear_solve(loss.rows.T @ loss.rows, wall))
            shares.append(size / strongest)
    return min(shares, default=1)


def sways(q: Exact, w: Exact) -> list[Number]:
    """For each agent, its weight over the least weighted l1 size of a move that takes it one unit."""
    sizes = Loss(q, zeros(len(q)), -w, w)
    shares = []
    for row, weight in zip(q, w):
        if row @ row < TINY:
            shares.append(mpfr(0))
            continue
        moves = sizes.within(np.array([-row]), exact([-1]))
        shares.append(weight / (moves.targets @ moves.multipliers()))
    return shares


def solve(
    x: ArrayLike,
    y: ArrayLike,
    at_most: Rows = (),
    equal: Rows = (),
    absent: Sequence[int] = (),
    stored: bool = False,
    weights: ArrayLike | None = None,
    quantile: float = 0.5,
    ball: tuple[Sequence[float], float] | None = None,
    with_sway: bool = False,
) -> dict[str, Any]:
    """The mechanism's answer. Constraints are (row, number) pairs; `absent` lists agents.

    `weights` replace the square roots of the leverage. A ball is (center, radius), and stands
    alone. `with_sway` adds the sways and tolerated faults, at one more program for each agent.
    """
    if ball and (at_most or equal):
        raise ValueError("give a ball or a polyhedron, not both")
    # The answer scales with the reports and the set.
    zoom = make_room_for(x, y)
    x, y = exact(x, stored), np.asarray(exact(y, stored) * zoom)
    n, d = x.shape
    g, h = halfspaces(at_most, equal, d, stored)
    flat = exact(np.eye(d)) if ball and ball[1] == 0 else always_tight(g, h)
    q, dimension = allowed_predictions(x, flat)
    tau = (q * q).sum(axis=1) + zeros(n)
    tau[tau < TINY] = mpfr(0)
    roots = np.array([sqrt(t) for t in tau])
    public = roots if weights is None else exact(weights, stored)
    w = np.where(np.isin(np.arange(n), absent), mpfr(0), public)
    level = exact([quantile])[0]
    loss = Loss(x, y, 2 * (level - 1) * w, 2 * level * w)

    h = h * zoom
    confined = loss.within(g, h)
    u = confined.multipliers()
    if ball:
        center, radius = (
            exact(ball[0], stored) * zoom,
            exact([ball[1]], stored)[0] * zoom,
        )
        beta, u = in_ball(loss, u, center, radius) if radius else (center, u * 0)
        walls = np.array([u @ x])
        bound = u @ (y - x @ center) - radius * length(u @ x)
        assert length(beta - center) <= radius * (1 + CHECKED), "outside the ball"
    else:
        beta = nearest_point(*confined.face(u), zeros(d))
        walls, bound = g * u[n:, None], confined.targets @ u
        assert all(g @ beta <= h + CHECKED * (1 + length(beta))), "outside the set"
        assert length(u @ confined.rows) < CHECKED, "unbalanced multipliers"
    assert all(confined.low - CHECKED <= u) and all(u <= confined.high + CHECKED)
    scale = 1 + (abs(x) @ abs(beta)).max()
    assert abs(loss.at(beta) - bound) < CHECKED * scale, "duality gap"

    lesser = min(level, 1 - level)
    reach = max((t / (v * v) for t, v in zip(tau, public) if t > 0), default=0)
    answer = {
        "beta": [float(v / zoom) if abs(v) > TINY else 0.0 for v in beta],
        "objective": min(float(loss.at(beta) / zoom), sys.float_info.max),
        "leverage": [float(t) for t in tau],
        "dimension": dimension,
        "margin": float(margin(loss, u[:n], w, tau, walls)),
        "ratio": float(1 + reach * (public @ public) * ((1 - lesser) / lesser) ** 2),
    }
    if with_sway:
        shares = sways(q, public)
        sums = np.cumsum(sorted(shares, reverse=True))
        answer["sway"] = [float(share) for share in shares]
        answer["tolerated_faults"] = int((sums < lesser - TINY).sum())
    return answer


if __name__ == "__main__":
    for line in sys.stdin:
        case = json.loads(line)
        given = {k: case[k] for k in inspect.signature(solve).parameters if case.get(k)}
        given.setdefault("with_sway", "sway" in case)
        print(json.dumps(case | solve(**given)))
