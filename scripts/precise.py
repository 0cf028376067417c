"""Linear algebra, a linear program and a quadratic one, in hundreds of bits."""

from collections.abc import Callable, Iterable
from typing import Any

import gmpy2  # type: ignore[import-untyped,import-not-found,unused-ignore]
import numpy as np
from numpy.typing import ArrayLike, NDArray

mpfr, sqrt = gmpy2.mpfr, gmpy2.sqrt
Exact = NDArray[Any]
Number = Any

BITS = 600
gmpy2.get_context().precision = BITS
# Far above the rounding of 600 bits, and far below any difference that doubles can make.
TINY = mpfr("1e-100")
INFINITY = mpfr("inf")
# Far more than a search needs, so that a fault ends in an error and not in a hang.
MOST_TURNS = 20_000


class EmptySetError(ValueError):
    pass


def make_room_for(rows: ArrayLike, targets: ArrayLike) -> Number:
    """Returns a factor that lifts the smallest target to one, far above TINY, and adds bits to
    keep rounding under TINY beside the largest, in normal equations on columns of any size."""
    powers = np.frexp(np.append(np.array(targets, float), 1))[1]
    columns = np.frexp(np.append(abs(np.array(rows, float)).max(axis=0), 1))[1]
    gmpy2.get_context().precision = BITS + int(np.ptp(powers) + 4 * np.ptp(columns))
    return mpfr(2) ** int(1 - powers.min())


def exact(values: ArrayLike, stored: bool = False) -> Exact:
    """The decimals that the values print as, or if `stored` the binary numbers that they are."""
    floats = np.array(values, float)
    read = [mpfr(v if stored else repr(v)) for v in floats.ravel().tolist()]
    return np.array(read, object).reshape(floats.shape)


def zeros(count: int) -> Exact:
    return np.full(count, mpfr(0), object)


def length(vector: Exact) -> Number:
    return sqrt(vector @ vector)


def orthonormal(vectors: Iterable[Exact]) -> list[Exact]:
    """An orthonormal basis of the span; dependent vectors are skipped."""
    basis: list[Exact] = []
    for v in vectors:
        size = length(v)
        for q in basis:
            v = v - q * (q @ v)
        if length(v) > TINY * size:
            basis.append(v / length(v))
    return basis


def linear_solve(a: Exact, b: Exact) -> Exact:
    m = np.column_stack([a, b])
    for j in range(len(a)):
        p = j + int(np.argmax(abs(m[j:, j])))
        m[[j, p]] = m[[p, j]]
        pivot = m[j, j:] / m[j, j]
        m[:, j:] -= np.outer(m[:, j], pivot)
        m[j, j:] = pivot
    return m[:, len(a) :].reshape(np.shape(b))


def dual_optimum(columns: Exact, gain: Exact, low: Exact, high: Exact) -> Exact:
    """max gain.u with columns.T @ u = 0 and low <= u <= high, by the simplex method from u = 0.

    After a step of length zero the choice is Bland's, so it cannot cycle.
    """
    count, d = columns.shape
    table = np.column_stack([columns.T, exact(np.eye(d))])
    cost, low, high = (np.append(v, zeros(d)) for v in (gain, low, high))
    floor, ceiling = low + TINY, high - TINY
    u, basis, step = zeros(count + d), list(range(count, count + d)), INFINITY
    while True:
        paying = ((cost > TINY) & (u < ceiling)) | ((cost < -TINY) & (u > floor))
        choices = np.flatnonzero(paying)
        if not len(choices):
            return u[:count]
        j = int(choices[np.argmax(abs(cost[choices])) if step > TINY else 0])
        sign = 1 if cost[j] > 0 else -1
        step, row = (high[j] - u[j] if sign > 0 else u[j] - low[j]), None
        for i in sorted(range(d), key=basis.__getitem__):
            rate, k = -sign * table[i, j], basis[i]
            if abs(rate) > TINY:
                room = ((high[k] if rate > 0 else low[k]) - u[k]) / rate
                if room < step - TINY:
                    step, row = room, i
        if step == INFINITY:
            raise EmptySetError("the constraint set is empty")
        u[j] += sign * step
        u[basis] -= sign * step * table[:, j]
        if row is not None:
            pivot = table[row] / table[row, j]
            table -= np.outer(table[:, j], pivot)
            table[row] = pivot
            cost, basis[row] = cost - pivot * cost[j], j


def proximal_multipliers(
    rows: Exact, targets: Exact, low: Exact, high: Exact, start: Exact
) -> Exact:
    """max targets.u - |rows.T @ u|^2 / 2 with low <= u <= high, by a dual active-set method.

    The point `rows.T @ u` then minimises half its squared length plus, for each row with
    residual e, max(high * e, low * e).
    """
    u, floor, ceiling = start.copy(), low + TINY, high - TINY
    point = u @ rows
    active: list[int] = []
    for _ in range(MOST_TURNS):
        residual = targets - rows @ point
        rising, falling = u < ceiling, u > floor
        wrong = ((residual > TINY) & rising) | ((residual < -TINY) & falling)
        # Rows between their limits come first: they were active in the answer that gave `start`.
        loose = wrong & rising & falling
        choices = np.flatnonzero(loose if loose.any() else wrong)
        if not len(choices):
            return u
        new = int(choices[np.argmax(abs(residual[choices]))])
        sign = 1 if residual[new] > 0 else -1
        while True:
            a, row = rows[active], sign * rows[new]
            shift = -linear_solve(a @ a.T, a @ row) if active else zeros(0)
            move = row + shift @ a if active else row
            gap = sign * targets[new] - row @ point
            independent = move @ move > TINY * (row @ row)
            full = gap / (move @ move) if independent else INFINITY
            part, stopped = min(
                (((high[k] if rate > 0 else low[k]) - u[k]) / rate, k)
                for k, rate in zip([*active, new], [*shift, sign])
                if abs(rate) > TINY
            )
            step = min(full, part)
            if step == INFINITY:
                raise ValueError("the half-spaces have no point in common")
            u[new] += sign * step
            u[active] += step * shift
            point = point + step * move
            if full <= part:
                active.append(new)
            if full <= part or stopped == new:
                break
            active.remove(stopped)
    raise ArithmeticError("rounding keeps the active set from settling")


def nearest_point(normals: Exact, bounds: Exact, origin: Exact) -> Exact:
    """The point nearest `origin` with normals @ point <= bounds."""
    none = zeros(len(bounds))
    u = proximal_multipliers(
        normals, bounds - normals @ origin, none - INFINITY, none, none
    )
    return np.asarray(origin + u @ normals)


def crossing(path: Callable[[Number], Exact], radius: Number, high: Number) -> Number:
    """The t in (0, high) at which a piecewise straight path of growing length reaches `radius`."""
    low, t, nudge = mpfr(0), min(mpfr(1), high / 2), mpfr("1e-40")
    for _ in range(MOST_TURNS):
        point = path(t)
        short = radius * radius - point @ point
        if abs(short) < mpfr("1e-70") * radius * radius:
            return t
        low, high = (t, high) if short > 0 else (low, t)
        # Where this piece of the path would cross, if it went on for ever.
        slope = (path(t * (1 + nudge)) - point) / nudge
        a, b = slope @ slope, slope @ point
        if a > TINY * radius * radius and b * b + a * short >= 0:
            t *= 1 + (sqrt(b * b + a * short) - b) / a
        if not low * (1 + nudge) < t < high * (1 - nudge):
            t = between(low, high)
    raise ValueError("the path does not reach the sphere")


def between(low: Number, high: Number) -> Number:
    """Halves an interval of positive numbers on the scale of their logarithms."""
    if high == INFINITY:
        return low * 256
    return sqrt(low * high) if low > 0 else high / 256
