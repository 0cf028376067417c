"""Cases on raw features, whose numbers are exact in one type and are answered as stored."""

from typing import Any

import numpy as np
from oracle import solve
from precise import EmptySetError
from raw_designs import TYPES, Array, Rng, accepted, design, stored

Case = dict[str, Any]
KINDS = ("free", "lies", "absent", "large", "polyhedra", "balls", "weighted")
# A multiplier this many eps from its limit, times the root of the number of agents whose
# rounding adds up in it, may count as a tie. Such a case has no one right answer.
TIE_BAND = 64
# In f32, `within` refuses a ball over columns whose sizes differ by about 1e24 or more.
BALL_RANGE = 1e23
# Sways take one linear program for each agent.
MOST_AGENTS_WITH_SWAY = 24


def reports(rng: Rng, x: Array) -> tuple[str, Array]:
    n, d = x.shape
    q = np.linalg.qr(x / abs(x).max(axis=0))[0]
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
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name].astype(float)


def with_lies(rng: Rng, y: Array, kind: str) -> Array:
    largest = float(np.finfo(TYPES[kind]).max)
    sizes = [10, 1e3, 1e6, 1e12, 1e30, largest**0.9, largest / 3, largest]
    liars = rng.choice(len(y), rng.choice([1, 1, 2, 1 + len(y) // 8]))
    y = y.copy()
    y[liars] = rng.choice([-1, 1], len(liars)) * rng.choice(sizes, len(liars))
    return y


def polyhedron(rng: Rng, x: Array, free: Array, kind: str) -> tuple[str, Case]:
    """Constraints that a user might state, placed so that they often cut off the free fit."""

    def rows(normals: Array, bounds: Any) -> list[Any]:
        bounds = stored(np.zeros(len(normals)) + bounds, kind)
        return list(zip((normals + 0.0).tolist(), bounds.tolist()))

    n, d = x.shape
    eye, slope = np.eye(d), int(rng.integers(min(1, d - 1), d))
    one, box = eye[[slope]], np.vstack([eye, -eye])
    size = abs(free) + 1 / abs(x).max(axis=0)
    at = x[rng.choice(n, min(n, 3), replace=False)]
    middle = np.median(x @ free)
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
        "corridor": {"at_most": rows(at, middle + 1) + rows(-at, 1 - middle)},
    }
    name = str(rng.choice(list(kinds)))
    return name, kinds[name]


def ball(rng: Rng, free: Array, kind: str) -> tuple[str, Case]:
    d = len(free)
    centers = {
        "ridge": np.zeros(d),
        "last-fit": free * (1 + rng.normal(0, 0.01, d)),
        "scaled-fit": free * rng.uniform(0.5, 1.5),
        "shifted-fit": free + rng.normal(0, 1, d),
    }
    name = str(rng.choice(list(centers)))
    center = stored(centers[name], kind)
    share = rng.choice([0.01, 0.3, 0.7, 0.99, 1.01, 3])
    radius = stored(np.array(share * (np.linalg.norm(free - center) or 1)), kind)
    return name, {"ball": (center.tolist(), float(radius))}


def weighting(rng: Rng, n: int, kind: str) -> tuple[str, Case]:
    weights = {
        "leverage": None,
        "ones": np.ones(n),
        "ranks": rng.integers(1, 4, n),
        "trust": rng.uniform(0.1, 10, n),
        "decades": 10 ** rng.uniform(-2, 2, n),
        "rescaled": rng.uniform(1, 3, n) * 10.0 ** rng.choice([-30, -9, 9, 30]),
    }
    name = str(rng.choice([*weights, "leverage", "ones"]))
    extra: Case = {}
    if (chosen := weights[name]) is not None:
        extra["weights"] = stored(np.array(chosen), kind).tolist()
    if name == "leverage" or rng.random() < 0.5:
        extra["quantile"] = float(rng.choice([0.02, 0.1, 0.25, 1 / 3, 0.75, 0.9, 0.99]))
    return name, extra


def case(rng: Rng, theme: str) -> Case | None:
    """A case of one of the `KINDS`. Each borrows from the others now and then."""

    def has(trait: str, chance: float) -> bool:
        return theme == trait or (theme != "free" and rng.random() < chance)

    kind = str(rng.choice(["f32", "f32", "f64"]))
    most = 300 if theme == "large" else int(rng.choice([6, 20, 40, 70]))
    if not (made := design(rng, kind, most)):
        return None
    layout, x = made
    n, sizes = len(x), abs(x).max(axis=0)
    if theme == "balls" and kind == "f32" and sizes.max() > BALL_RANGE * sizes.min():
        return None
    noise, y = reports(rng, x)
    names = [layout, noise]
    extra: Case = {}
    if theme == "balls" or has("polyhedra", 0.2 * (theme in ("large", "weighted"))):
        free = np.array(solve(x, stored(y, kind), stored=True)["beta"])
        in_ball = theme == "balls"
        shape, extra = (
            ball(rng, free, kind) if in_ball else polyhedron(rng, x, free, kind)
        )
        names.append(shape)
    if has("lies", 0.2):
        y = with_lies(rng, y, kind)
        names.append("lies")
    if has("absent", 0.15):
        present = rng.random(n) < rng.choice([0.5, 0.75, 0.9])
        if present.all() or not accepted(x[present], kind):
            return None
        extra["absent"] = np.flatnonzero(~present).tolist()
    if theme == "weighted":
        rule, weighted = weighting(rng, n, kind)
        extra |= weighted
        names.append(rule)

    given: Case = {
        "stored": True,
        "x": x.tolist(),
        "y": stored(y, kind).tolist(),
    } | extra
    with_sway = theme == "weighted" and n <= MOST_AGENTS_WITH_SWAY
    try:
        answer = solve(**given, with_sway=with_sway)
    except EmptySetError:
        return None
    limits = np.finfo(TYPES[kind])
    with np.errstate(over="ignore", invalid="ignore"):
        terms = np.append(abs(x) @ np.abs(answer["beta"]), np.abs(answer["beta"]))
    overflows = not (terms < float(limits.max) / 2).all()
    if overflows or answer["margin"] < TIE_BAND * limits.eps * np.sqrt(n):
        return None
    return {"name": "/".join(names), "type": kind} | given | answer
