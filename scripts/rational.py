"""Weighted l1 regression in rational arithmetic, with no tolerance anywhere.

Every number is taken as the binary number that it is. `oracle.py` adds the rounding of set-up.
"""

from dataclasses import dataclass
from typing import Any

import gmpy2  # type: ignore[import-untyped,import-not-found,unused-ignore]
import numpy as np
from numpy.typing import NDArray

mpq: Any = gmpy2.mpq
Exact = NDArray[Any]
Number = Any
Halfspaces = tuple[Exact, Exact]

# Only a ball's answer is irrational. Its last square root, or bisection, is good to these bits.
BITS = 256


class EmptySetError(ValueError):
    pass


def exact(values: Any) -> Exact:
    return np.asarray(np.vectorize(mpq, otypes=[object])(np.array(values, object)))


def zeros(count: int) -> Exact:
    return np.full(count, mpq(0), object)


def root(square: Number) -> Number:
    """The square root: exact if it is rational, and otherwise rounded down."""
    above, below = square.numerator, square.denominator
    return mpq(gmpy2.isqrt(above * below << 2 * BITS), below << BITS)


def eliminate(table: Exact, row: int, column: int) -> None:
    table[row] = table[row] / table[row, column]
    for other in range(len(table)):
        if other != row and table[other, column]:
            table[other] = table[other] - table[row] * table[other, column]


def gram_solve(rows: Exact, *sides: Exact) -> Exact:
    """Solves `rows @ rows.T @ answer = side` for each side. The rows are independent."""
    table = np.column_stack([rows @ rows.T, *sides])
    for k in range(len(rows)):
        eliminate(table, k, k)
    return table[:, len(rows) :].T


@dataclass
class Loss:
    """The sum over rows of max(high * e, low * e), where e = targets - rows @ beta.

    A `high` of None is infinite, which makes the row a constraint.
    """

    rows: Exact
    targets: Exact
    low: list[Number]
    high: list[Number]

    def within(self, normals: Exact, bounds: Exact) -> "Loss":
        """The same, but infinite outside normals @ beta <= bounds."""
        return Loss(
            np.vstack([self.rows, -normals]),
            np.append(self.targets, -bounds),
            self.low + [mpq(0)] * len(bounds),
            self.high + [None] * len(bounds),
        )

    def multipliers(self) -> Exact:
        """max targets.u with rows.T @ u = 0 and low <= u <= high, by the simplex method from 0.

        The rows take turns to enter. After a step of length zero the choice is Bland's, so it
        cannot cycle.
        """
        count, d = self.rows.shape
        low, high = self.low + [0] * d, self.high + [0] * d
        u, basis = zeros(count + d), list(range(count, count + d))
        inverse, point, first = exact(np.eye(d)), zeros(d), 0

        def room(k: int, rate: Number) -> Number:
            limit = high[k] if rate > 0 else low[k]
            return None if limit is None else (limit - u[k]) / rate

        while True:
            for j in (*range(first, count), *range(first)):
                gain = self.targets[j] - self.rows[j] @ point
                if gain and u[j] != (high[j] if gain > 0 else low[j]):
                    break
            else:
                break
            sign, column = 1 if gain > 0 else -1, inverse @ self.rows[j]
            moves = [(j, sign), *zip(basis, -sign * column)]
            rooms = [(room(k, rate), k) for k, rate in moves if rate]
            stops = [stop for stop in rooms if stop[0] is not None]
            if not stops:
                raise EmptySetError("the constraint set is empty")
            step, leaving = min(stops)
            for k, rate in moves:
                u[k] += step * rate
            if leaving != j:
                row, table = basis.index(leaving), np.column_stack([inverse, column])
                eliminate(table, row, d)
                inverse, basis[row] = table[:, :d], j
                point = point + gain * inverse[row]
            first = j + 1 if step else 0

        assert not any(u[:count] @ self.rows), "unbalanced multipliers"
        assert all(a <= v and (b is None or v <= b) for a, v, b in zip(low, u, high))
        return u[:count]

    def face(self) -> Halfspaces:
        """The minimisers: complementary slackness with any one dual optimum describes them all.

        A point on the face closes the duality gap, so finding one proves the multipliers too.
        """
        u = self.multipliers()
        under = [v > low for v, low in zip(u, self.low)]
        over = [high is None or v < high for v, high in zip(u, self.high)]
        return (
            np.vstack([self.rows[under], -self.rows[over]]),
            np.append(self.targets[under], -self.targets[over]),
        )


def project(face: Halfspaces, origin: Exact) -> tuple[Exact, set[int]]:
    """The face's point nearest `origin`, and the rows that hold it, by Goldfarb and Idnani."""
    (normals, bounds), point = face, origin
    active: list[int] = []
    prices: list[Number] = []
    while True:
        excess = normals @ point - bounds
        if not any(excess > 0):
            return point, set(active)
        new, paid = int(np.argmax(excess)), mpq(0)
        while new not in active:
            rows = normals[active]
            (shift,) = gram_solve(rows, rows @ normals[new])
            way = normals[new] - shift @ rows
            stops = [(p / s, k) for k, (p, s) in enumerate(zip(prices, shift)) if s > 0]
            if any(way):
                stops.append(((normals[new] @ point - bounds[new]) / (way @ way), -1))
            step, out = min(stops)
            point, paid = point - way * step, paid + step
            prices = [p - step * s for p, s in zip(prices, shift)]
            if out < 0:
                active, prices = [*active, new], [*prices, paid]
            else:
                del active[out], prices[out]


def fit(loss: Loss, reference: Exact) -> Exact:
    """The minimiser nearest the reference."""
    return project(loss.face(), reference)[0]


def fit_in_ball(loss: Loss, center: Exact, radius: Number, reference: Exact) -> Exact:
    """The same in a ball, for a loss without constraints."""
    if radius == 0:
        return center
    face, limit = loss.face(), radius * radius

    def inside(point: Exact) -> bool:
        return bool((point - center) @ (point - center) <= limit)

    def nearest(share: Number) -> tuple[Exact, set[int]]:
        return project(face, reference + share * (center - reference))

    low, high = mpq(0), mpq(1)
    (far, far_rows), (near, near_rows) = nearest(low), nearest(high)
    if inside(far):
        return far
    if not inside(near):
        return on_sphere(loss, center, limit)

    # The ball holds a free minimiser. Move the reference toward the center until its own is inside.
    for _ in range(BITS):
        if far_rows == near_rows:
            break
        middle = (low + high) / 2
        point, rows = nearest(middle)
        if inside(point):
            high, near, near_rows = middle, point, rows
        else:
            low, far, far_rows = middle, point, rows
    # While the same rows hold it, the point moves in a straight line.
    start, way = near - center, far - near
    a, b = way @ way, way @ start
    return np.asarray(near + way * (root(b * b + a * (limit - start @ start)) - b) / a)


def on_sphere(loss: Loss, center: Exact, limit: Number) -> Exact:
    """Follows the minimiser of `loss + |point - center|^2 / 2t` from t = 0 until it leaves the ball.

    Between events the point is `center + foot + t * way`, and every condition is linear in t.
    """
    x, gaps = loss.rows, loss.targets - loss.rows @ center
    ends = {1: loss.high, -1: loss.low}
    sides = {i: 1 if gaps[i] >= 0 else -1 for i in range(len(x)) if loss.high[i]}
    force = sum((ends[side][i] * x[i] for i, side in sides.items()), 0 * center)
    active: list[int] = []
    while True:
        rows = x[active]
        shares, pulls = gram_solve(rows, gaps[active], rows @ force)
        foot, way = shares @ rows + 0 * center, force - pulls @ rows
        # Each condition is `start + t * slope >= 0`. Among equal events the least agent goes first.
        events = []
        for i, side in sides.items():
            if side * (rate := x[i] @ way) > 0:
                events.append(((gaps[i] - x[i] @ foot) / rate, i, 0))
        for i, share, pull in zip(active, shares, pulls):
            for side in (1, -1):
                if side * (rate := pull + ends[side][i]) < 0:
                    events.append((share / rate, i, side))
        t, agent, side = min(events)
        if any(way) and foot @ foot + t * t * (way @ way) >= limit:
            length = root((limit - foot @ foot) / (way @ way))
            return np.asarray(center + foot + length * way)
        if side:
            active.remove(agent)
            sides[agent] = side
            force = force + ends[side][agent] * x[agent]
        else:
            active.append(agent)
            force = force - ends[sides.pop(agent)][agent] * x[agent]
