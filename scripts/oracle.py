"""The mechanism's answer to the bit: the rounding of set-up, and then `rational.py`.

Needs `pip install numpy gmpy2`. Every input must be exact in the case's type.

    from oracle import solve
    solve({"type": "f32", "x": [[1], [1], [1], [1]], "y": [-3, -1, 2, 5]})["beta"]      # [0.0]

As a command: cases as JSON Lines on standard input, the same with answers on standard output.
tests/data/README.md describes the fields.
"""

import json
import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from rational import (
    Exact,
    Halfspaces,
    Loss,
    Number,
    eliminate,
    exact,
    fit,
    fit_in_ball,
    mpq,
    root,
    zeros,
)

Case = dict[str, Any]
TWO = mpq(2)


@dataclass
class Format:
    """A type, and what set-up keeps in it. All are counts of bits, or exponents of two."""

    digits: int
    least: int
    most: int
    # Of a column or a normal, under its largest entry.
    kept: int
    # The least given weight, as a share of the largest.
    floor: int
    # How far the tie-break lets a column's size lie from the middle one.
    reach: int

    def nearest(self, value: Number) -> float:
        """Rounds to nearest, with ties to even. Zero is +0."""
        if value == 0:
            return 0.0
        step = TWO ** max(exponent(value) - self.digits, self.least)
        rounded = round(value / step) * step
        if abs(rounded) >= TWO**self.most:
            return math.inf if value > 0 else -math.inf
        return float(rounded)

    def on_grid(self, values: Exact) -> Exact:
        """Rounds each entry to the kept bits under the next power of two above the largest."""
        step = TWO ** (exponent(max(abs(values))) - self.kept)
        return exact([round(value / step) * step for value in values])

    def as_fraction(self, quantile: float) -> Number:
        """The fraction of a denominator up to 1,000 that rounds to the quantile, if there is one."""
        fractions = (mpq(round(quantile * below), below) for below in range(2, 1001))
        near = (f for f in fractions if abs(f - quantile) < 1e-6)
        return next((f for f in near if self.nearest(f) == quantile), mpq(quantile))

    def stretch(self, x: Exact) -> Exact:
        """What each coefficient counts for in the tie-break's norm: one, unless it is capped."""
        powers = [1 - exponent(max(abs(column))) for column in x.T]
        offsets = [power - (min(powers) + max(powers)) // 2 for power in powers]
        capped = (max(-self.reach, min(self.reach, k)) - k for k in offsets)
        return exact([TWO**k for k in capped])


FORMATS = {
    "f32": Format(24, -149, 128, kept=48, floor=-100, reach=40),
    "f64": Format(53, -1074, 1024, kept=106, floor=-800, reach=320),
}


def exponent(value: Number) -> int:
    """Of the next power of two above a value's size."""
    guess = abs(value.numerator).bit_length() - value.denominator.bit_length()
    return int(guess + (abs(value) >= TWO**guess))


def halfspaces(case: Case, x: Exact) -> Halfspaces:
    """The constraints. A normal is rounded in the units that bring each column to about one."""
    equal = case.get("equal", [])
    opposite = [([-v for v in row], -value) for row, value in equal]
    pairs = [*case.get("at_most", []), *equal, *opposite]
    sizes = exact([TWO ** exponent(max(abs(column))) for column in x.T])
    on_grid = FORMATS[case["type"]].on_grid
    normals = [on_grid(exact(row) / sizes) * sizes for row, _ in pairs]
    return exact(normals).reshape(-1, len(sizes)), exact([bound for _, bound in pairs])


def always_tight(normals: Exact, bounds: Exact) -> Exact:
    """The normals that hold with equality on the whole set."""
    # Farkas: a row is never slack iff it takes part in a non-negative zero combination.
    rows, count = np.column_stack([normals, bounds]), len(bounds)
    tight = np.full(count, False)
    while count:
        u = Loss(rows, exact(1 * ~tight), [0] * count, [1] * count).multipliers()
        if not any(u[~tight]):
            break
        tight |= u > 0
    return np.asarray(normals[tight])


def allowed_predictions(x: Exact, flat: Exact) -> Exact:
    """Columns that span x @ v, for the v orthogonal to the rows of `flat`."""
    table = np.vstack([flat, x]).T
    for column in range(len(flat)):
        if any(table[:, column]):
            row = int(np.flatnonzero(table[:, column])[0])
            eliminate(table, row, column)
            table = np.delete(table, row, axis=0)
    return table[:, len(flat) :].T


def leverage(columns: Exact) -> Exact:
    """By Gram and Schmidt's method, without its square roots."""
    total, rest = zeros(len(columns)), list(columns.T)
    while rest:
        v = rest.pop(0)
        square = v @ v
        total = total + v * v / square
        rest = [other - v * (v @ other / square) for other in rest]
    return total


def sway(columns: Exact, w: Exact, agent: int) -> Number:
    """The agent's weight, over the least weighted l1 size of a move that takes it one unit."""
    if not w[agent]:
        return mpq(0)
    sizes = Loss(columns, zeros(len(w)), list(-w), list(w))
    moves = sizes.within(-columns[[agent]], exact([-1]))
    return w[agent] / (moves.targets @ moves.multipliers())


def solve(case: Case, with_sway: bool = False) -> Case:
    """The fields of the answer. Sways take one more linear program for each agent."""
    form, ball = FORMATS[case["type"]], case.get("ball")
    x = np.column_stack([form.on_grid(column) for column in exact(case["x"]).T])
    normals, bounds = halfspaces(case, x)
    if ball and len(bounds):
        raise ValueError("give a ball or a polyhedron, not both")
    pinned = ball and ball[1] == 0
    flat = exact(np.eye(len(x.T))) if pinned else always_tight(normals, bounds)
    columns = allowed_predictions(x, flat)
    tau = leverage(columns)
    answer: Case = {"leverage": [float(t) for t in tau], "dimension": len(columns.T)}

    if case.get("weights"):
        given = exact(case["weights"])
        given = np.maximum(given, max(given) * TWO**form.floor)
    else:
        answer["roots"] = [form.nearest(root(t)) for t in tau]
        first: dict[Number, int] = {}
        answer["peers"] = [first.setdefault(t, agent) for agent, t in enumerate(tau)]
        given = exact(answer["roots"])
    public = np.where(tau > 0, given, mpq(0))
    w = np.where(np.isin(range(len(x)), case.get("absent", [])), mpq(0), public)
    q = form.as_fraction(case.get("quantile") or 0.5)

    stretch = form.stretch(x)
    reference = exact(case.get("reference") or [0] * len(stretch))
    loss = Loss(x / stretch, exact(case["y"]), list((q - 1) * w), list(q * w))
    if ball:
        if any(stretch != 1):
            raise ValueError("a ball is refused on columns of such different sizes")
        beta = fit_in_ball(loss, exact(ball[0]), mpq(ball[1]), reference)
    else:
        confined = loss.within(normals / stretch, bounds)
        beta = fit(confined, reference * stretch) / stretch
    if not all(math.isfinite(form.nearest(b)) for b in beta):
        answer["beta"] = None
    elif ball:
        double = FORMATS["f64"].nearest
        answer["beta"] = [double(b) for b in beta]
        answer["beta_rest"] = [double(b - mpq(double(b))) for b in beta]
    else:
        answer["beta"] = [form.nearest(b) for b in beta]

    lesser = min(q, 1 - q)
    reach = max((t / (v * v) for t, v in zip(tau, given) if v), default=0)
    ratio = 1 + reach * (given @ given) * ((1 - lesser) / lesser) ** 2
    if math.isfinite(form.nearest(2 * ratio)):
        answer["ratio"] = float(ratio)
    if with_sway:
        shares = [sway(columns, public, agent) for agent in range(len(x))]
        sums = np.cumsum(sorted(shares, reverse=True))
        answer["sway"] = [float(share) for share in shares]
        answer["tolerated_faults"] = int((sums < lesser).sum())
    return answer


if __name__ == "__main__":
    for line in sys.stdin:
        case = json.loads(line)
        # It marks an answer that is not to the bit.
        case.pop("objective", None)
        print(json.dumps(case | solve(case, with_sway="sway" in case)))
