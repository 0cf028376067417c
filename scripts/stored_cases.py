"""Cases whose numbers are exact in one type, and are answered as stored.

None is left out for its answer: only for what set-up would refuse.
"""

from typing import Any

import layouts
import numpy as np
import raw_designs
from oracle import FORMATS, Case, solve
from rational import EmptySetError, exact
from raw_designs import TYPES, Array, Rng, accepted, stored

KINDS = (
    *("free", "lies", "absent", "large", "polyhedra", "balls"),
    *("weighted", "tails", "range", "reference"),
)
# The largest capacity that the tests instantiate.
MOST_AGENTS = 400
# In f32, `within` refuses a ball over columns whose sizes differ by about 1e24 or more.
BALL_RANGE = 1e23
# Sways take one linear program for each agent.
MOST_AGENTS_WITH_SWAY = 16


def reports(rng: Rng, x: Array) -> tuple[str, Array]:
    n, d = x.shape
    height = abs(x).max(axis=0)
    q = np.linalg.qr(x / height)[0]
    level = rng.choice([0, 20, 20, 293, 101325])
    signal = level + q @ rng.normal(0, 2, d) * np.sqrt(n / d)
    stray = rng.integers(-5, 6, n) * (rng.random(n) < 0.25)
    column = x[:, min(1, d - 1)]
    ramp = (column - column[0]) * 2.0 ** -np.frexp(np.ptp(column) / 16)[1]
    kinds = {
        "noisy": signal + rng.normal(0, rng.choice([0.01, 0.1, 1]), n),
        "heavy": signal + 0.1 * rng.standard_cauchy(n),
        "tenths": (signal + rng.normal(0, 0.3, n)).round(1),
        "quantised": (signal + rng.normal(0, 1, n)).round(),
        "coarse": level + rng.integers(-1, 2, n),
        "trendless": level + rng.normal(0, 1, n),
        "mostly-exact": level + ramp + stray,
        "mostly-equal": level + stray,
        "rounded-plane": signal + stray,
        "noise-free": signal,
        "whole-plane": x @ (rng.integers(-3, 4, d) * 2.0 ** -np.frexp(height / 16)[1]),
        "constant": np.full(n, level),
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name].astype(float)


def with_lies(rng: Rng, y: Array, kind: str) -> Array:
    largest = float(np.finfo(TYPES[kind]).max)
    sizes = [10, 1e3, 1e6, 1e12, 1e30, largest**0.9, largest / 3, largest]
    liars = rng.choice(len(y), rng.choice([1, 1, 2, 1 + len(y) // 8]))
    y = y.copy()
    lies = rng.choice([-1, 1], len(liars)) * rng.choice(sizes, len(liars))
    # Liars who agree make vertices that tie far away.
    y[liars] = (
        lies[0] * rng.choice([1, 0.5], len(liars)) if rng.random() < 0.3 else lies
    )
    return y


def rows(normals: Array, bounds: Any) -> list[Any]:
    bounds = np.zeros(len(normals)) + bounds
    return list(zip((normals + 0.0).tolist(), bounds.tolist()))


def polyhedron(rng: Rng, x: Array, free: Array) -> tuple[str, Case]:
    """Constraints that a user might state, placed so that they often cut off the free fit."""

    n, d = x.shape
    eye, slope = np.eye(d), int(rng.integers(min(1, d - 1), d))
    one, box = eye[[slope]], np.vstack([eye, -eye])
    size = abs(free) + 1 / abs(x).max(axis=0)
    at = x[rng.choice(n, min(n, 3), replace=False)]
    middle = np.median(x @ free)
    gap = max(1, abs(middle) / 1e4)
    pinned = free[slope] * rng.choice([0, 0.5, 1.1])
    kinds: dict[str, Case] = {
        "slope-limit": {"at_most": rows(one * np.sign(free[slope]), abs(pinned))},
        "box": {"at_most": rows(box, np.tile(size, 2) * rng.uniform(0.3, 2, 2 * d))},
        "wide-box": {"at_most": rows(box, np.tile(size, 2) * 1e3)},
        "non-negative": {"at_most": rows(-eye, 0)},
        "rising": {"at_most": rows(-eye[min(1, d - 1) :], 0)},
        "fixed-slope": {"equal": rows(one, pinned)},
        "hidden-slope": {"at_most": rows(one, pinned) + rows(-one, -pinned)},
        "anchor": {"equal": rows(at[:1], middle)},
        "ceiling": {"at_most": rows(at, middle)},
        "corridor": {"at_most": rows(at, middle + gap) + rows(-at, gap - middle)},
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name]


def whole_polyhedron(rng: Rng, d: int) -> tuple[str, Case]:
    """Constraints in whole numbers, with degenerate corners and equalities that are only implied."""
    eye, inside = np.eye(d), rng.integers(-2, 3, d)
    box = np.vstack([eye, -eye])
    widths = rng.integers(0, 3, 2 * d) * np.tile(rng.random(d) < 0.7, 2)
    normals = rng.integers(-3, 4, (int(rng.integers(1, 2 * d)), d))
    plane = normals[:1] * np.array([[1], [-1]])
    halfspaces = rows(normals, normals @ inside + rng.integers(0, 3, len(normals)))
    cycle = eye[: min(d, 3)] - np.roll(eye[: min(d, 3)], 1, axis=0)
    kinds: dict[str, Case] = {
        "whole-box": {"at_most": rows(box, rng.integers(1, 3, 2 * d))},
        "pinned-box": {"at_most": rows(box, box @ inside + widths)},
        "point": {"at_most": rows(box, box @ inside)},
        "simplex": {"at_most": rows(-eye, 0), "equal": rows(np.ones((1, d)), 1)},
        "monotone": {"at_most": rows(eye[:-1] - eye[1:], 0)},
        "halfspaces": {"at_most": halfspaces},
        "plane": {"equal": rows(plane * 2, plane * 2 @ inside)},
        "hidden-plane": {"at_most": rows(plane, plane @ inside) + halfspaces[1:]},
        "hidden-cycle": {"at_most": rows(cycle, 0)},
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name]


def ball(rng: Rng, given: Case, free: Array) -> tuple[str, Case]:
    """A ball that cuts off the free fit, holds it, or all but touches it."""
    d, kind = len(free), given["type"]
    # Offsets of a whole length put the sphere exactly through a fit in whole numbers.
    whole = [[5], [3, 4], [1, 2, 2], [1, 1, 1, 1]][rng.integers(min(d, 4))]
    offset = rng.permutation(np.pad(whole, (0, d - len(whole))))
    # Other reports' fit is often a vertex of these too, and another corner of a tie.
    y = np.array(given["y"])
    nudged = stored(y + rng.integers(-1, 2, len(y)) * (rng.random(len(y)) < 0.3), kind)
    other = np.array(solve(given | {"y": nudged.tolist()})["beta"])
    centers = {
        "ridge": np.zeros(d),
        "last-fit": free * (1 + rng.normal(0, 0.01, d)),
        "scaled-fit": free * rng.uniform(0.5, 1.5),
        "shifted-fit": free + rng.normal(0, 1, d),
        "whole-offset": free + offset * rng.choice([-1, 1], d),
        "whole-center": free.round() + rng.integers(-2, 3, d),
        "other-fit": other,
        "outward": free * 1.05 + rng.integers(0, 2, d),
    }
    name = str(rng.choice(list(centers)))
    center = stored(centers[name], kind)
    apart, last_bit = np.linalg.norm(free - center) or 1, np.finfo(TYPES[kind]).eps
    radii = {
        "cutting": apart * rng.choice([0.01, 0.3, 0.7, 0.9, 0.99]),
        "holding": apart * rng.choice([1.01, 3]),
        "touching": apart * (1 + float(last_bit) * rng.choice([0, 0, 1, -1])),
        "through-vertex": np.linalg.norm(other - center),
        "through-origin": np.linalg.norm(center),
        "whole": rng.integers(1, 4),
    }
    size = str(rng.choice([*radii, "cutting", "cutting", "touching"]))
    return f"{name}-{size}", {"ball": (center.tolist(), float(radii[size]))}


def weighting(rng: Rng, n: int, kind: str) -> tuple[str, Case]:
    span = 14 if kind == "f32" else 100
    # Those under the floor are raised to it.
    floored = 2.0 ** (
        FORMATS[kind].floor * (rng.random(n) < 0.5) - rng.choice([0, 0, 9], n)
    )
    weights = {
        "leverage": None,
        "ones": np.ones(n),
        "ranks": rng.integers(1, 4, n),
        "typed": rng.integers(1, 4, n) / 10,
        "trust": rng.uniform(0.1, 10, n),
        "decades": 10 ** rng.uniform(-2, 2, n),
        "unequal": 10.0 ** (span * rng.choice([-1, -0.5, 0, 0, 1], n)),
        "floored": floored,
        "nearly-equal": 1 + float(np.finfo(TYPES[kind]).eps) * rng.integers(0, 3, n),
        "rescaled": rng.uniform(1, 3, n) * 10.0 ** rng.choice([-30, -9, 9, 30]),
    }
    name = str(rng.choice([*weights, "leverage", "ones", "ones"]))
    if (chosen := weights[name]) is None:
        return name, {}
    return name, {"weights": stored(np.array(chosen), kind).tolist()}


def quantile(rng: Rng, in_tail: bool) -> float:
    """Most are fractions of a denominator up to 1,000, and the last few of each list are not."""
    if in_tail:
        return float(rng.choice([0.001, 0.999, 0.001, 0.999, 0.99, 1e-4, 0.9999, 1e-6]))
    return float(rng.choice([0.02, 0.1, 0.25, 0.3, 1 / 3, 0.75, 0.9, 0.5001, 1 / np.e]))


def reference(rng: Rng, case: Case) -> tuple[str, Array]:
    """One near the free fit, within a tie's face or just off it, or anywhere in the type's range."""
    form, height = FORMATS[case["type"]], np.abs(case["x"]).max(axis=0)
    free, d = np.array(solve(case)["beta"]), len(height)
    signs = rng.choice([-1, 0, 1], d)
    references = {
        "at-fit": free,
        "near-fit": free + rng.normal(0, rng.choice([1e-6, 0.1, 1]), d) / height,
        "nominal": np.round(free + rng.normal(0, 1, d)),
        "small-whole": rng.integers(-3, 4, d).astype(float),
        "far": signs * 1e6 / height,
        "any-size": np.ldexp(signs * 0.7, rng.integers(form.least, form.most, d)),
    }
    name = str(rng.choice(list(references)))
    return name, stored(references[name], case["type"])


def scaled(case: Case, power: int) -> Case:
    """The case with its reports and its set times a power of two, and stored."""

    def times(values: Any) -> Any:
        return stored(np.ldexp(values, power), case["type"]).tolist()

    changed: Case = {"y": times(case["y"])}
    for key in case.keys() & {"at_most", "equal"}:
        changed[key] = [(row, times(bound)) for row, bound in case[key]]
    if "ball" in case:
        changed["ball"] = [times(part) for part in case["ball"]]
    return case | changed


def extreme_power(rng: Rng, case: Case) -> int:
    """One that takes the reports to either end of the type's range, or the set if that is larger."""
    form, height = FORMATS[case["type"]], np.abs(case["x"]).max(axis=0)
    top = int(np.frexp(np.abs(case["y"]).max())[1])
    if rng.random() < 0.5:
        return form.least + int(rng.choice([3, 10, form.digits, 2 * form.digits])) - top
    # Set-up refuses a set whose own predictions overflow.
    for row, bound in case.get("at_most", []) + case.get("equal", []):
        reach = abs(bound) / (np.abs(row) / height).max() if any(row) else 0
        top = max(top, int(np.frexp(max(reach, abs(bound)))[1]) + 8)
    if "ball" in case:
        reach = (np.abs(case["ball"][0]) + case["ball"][1]) * np.maximum(height, 1)
        top = max(top, int(np.frexp(reach.max())[1]) + 8)
    return form.most - int(rng.choice([1, 2, 8, 30])) - top


def case(rng: Rng, theme: str) -> Case | None:
    """A case of one of the `KINDS`. Each borrows from the others now and then."""

    def has(trait: str, chance: float) -> bool:
        return theme == trait or (theme != "free" and rng.random() < chance)

    kind = str(rng.choice(["f32", "f32", "f64"]))
    most = int(rng.choice([70, 70, 300] if theme == "large" else [8, 16, 32, 32]))
    source = raw_designs if rng.random() < 0.3 else layouts
    if not (made := source.design(rng, kind, most)):
        return None
    layout, x = made
    # Rank is judged on the rounded columns, and a constraint on a row must follow that row.
    kept = np.array([FORMATS[kind].on_grid(column) for column in exact(x).T], float).T
    n, sizes = len(x), abs(x).max(axis=0)
    if n > MOST_AGENTS or not accepted(kept, kind):
        return None
    noise, y = reports(rng, x)
    names = [layout, noise]
    given: Case = {"type": kind, "stored": True, "x": x.tolist()}
    given["y"] = stored(y, kind).tolist()

    if has("absent", 0.15):
        present = rng.random(n) < rng.choice([0.5, 0.75, 0.9])
        if present.all() or not accepted(kept[present], kind):
            return None
        given["absent"] = np.flatnonzero(~present).tolist()
    if has("reference", 0.2):
        place, point = reference(rng, given)
        given["reference"] = point.tolist()
        names.append(place)
    if theme == "reference" and rng.random() < 0.6:
        # Equal weights make the most ties.
        given["weights"] = [1.0] * n
    elif has("weighted", 0.3):
        rule, weights = weighting(rng, n, kind)
        given |= weights
        names.append(rule)
    if (in_tail := has("tails", 0.05)) or (theme != "free" and rng.random() < 0.3):
        given["quantile"] = float(TYPES[kind](quantile(rng, in_tail)))
        names.append(f"{given['quantile']:.4g}")

    if (in_ball := has("balls", 0.05)) or has("polyhedra", 0.15):
        if in_ball and kind == "f32" and sizes.max() > BALL_RANGE * sizes.min():
            return None
        if not in_ball and sizes.max() < 1e4 * sizes.min() and rng.random() < 0.5:
            shape, walls = whole_polyhedron(rng, len(sizes))
        else:
            free = np.array(solve(given)["beta"])
            shape, walls = (
                ball(rng, given, free) if in_ball else polyhedron(rng, kept, free)
            )
        given = scaled(given | walls, 0)
        names.append(shape)
    if has("range", 0.03):
        power = extreme_power(rng, given)
        given = scaled(given, power)
        names.append("huge" if power > 0 else "subnormal")
    if has("lies", 0.2):
        lies = with_lies(rng, np.array(given["y"]), kind)
        given["y"] = stored(lies, kind).tolist()
        names.append("lies")

    try:
        answer = solve(given, theme == "weighted" and n <= MOST_AGENTS_WITH_SWAY)
    except EmptySetError:
        return None
    return {"name": "/".join(names)} | given | answer
