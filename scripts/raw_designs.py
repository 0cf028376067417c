"""Designs in their users' own units, up to the conditioning at which a column is refused."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Rng = np.random.Generator
TYPES: dict[str, Any] = {"f32": np.float32, "f64": np.float64}
# `Design` refuses a column whose cancellation passes 1 / (64 eps), or 1 / (512 eps) in f64.
# It measures that in its own precision, so stay a tenth below.
CANCELLATION_LIMITS = {"f32": 0.9 * 2.0**17, "f64": 0.9 * 2.0**43}


@dataclass
class Family:
    """Quantities as (typical value, spread), and the highest degree of their products."""

    quantities: list[tuple[float, float]]
    degree: int = 1
    intercept: bool = True

    def powers(self) -> list[tuple[int, ...]]:
        which = range(len(self.quantities))
        degrees = range(0 if self.intercept else 1, self.degree + 1)
        choose = itertools.combinations_with_replacement
        return [factors for k in degrees for factors in choose(which, k)]


STATION = [(42.3, 0.01), (-71.1, 0.01), (30, 5), (293, 4), (101325, 300), (55, 20)]
# The column counts are those that the tests instantiate: 1 to 8, and 16.
FAMILIES = {
    "latitude-longitude": Family(STATION[:2]),
    "latitude-longitude-height": Family([(35.68, 0.01), (139.76, 0.01), (40, 15)]),
    "kelvin-humidity": Family([(293, 2), (55, 15)]),
    "kelvin-cubic": Family([(300, 40)], 3),
    "pressure": Family([(101325, 150), (288, 5)]),
    "uptime-ms": Family([(3.6e6, 5e3)]),
    "epoch-hours": Family([(485000, 30)]),
    "unix-seconds": Family([(1.79e9, 4e5)]),
    "unix-ms": Family([(1.79e12, 5e3)]),
    "unix-quadratic": Family([(1.79e9, 4e4)], 2),
    "julian-day": Family([(2461000, 200), (288, 8)]),
    "year-quadratic": Family([(2005, 20)], 2),
    "year-cubic": Family([(1990, 30)], 3),
    "adc-cubic": Family([(2048, 600)], 3),
    "adc-quintic": Family([(2048, 1500)], 5),
    "adc-septic": Family([(2048, 2000)], 7),
    "map-metres": Family([(448000, 300), (5411000, 300)]),
    "map-quadratic": Family([(448000, 2e4), (5411000, 1e5)], 2),
    "floor-quadratic": Family([(120, 10), (45, 8)], 2),
    "earth-centred": Family([(4.2e6, 2e3), (1.7e5, 2e3), (4.78e6, 2e3)], 1, False),
    "crystal-farads": Family([(32768, 2), (1.2e-11, 1e-12), (3.3, 0.02)]),
    "three-phases": Family([(230, 1)] * 3 + [(50, 0.05)], 1, False),
    "load-cell": Family([(8.4e6, 1e5)], 1, False),
    "weather": Family([*STATION, (1.79e9, 1e7)]),
    "spectrometer": Family([(20000 + 900 * k, 300) for k in range(15)]),
    "plant": Family((STATION * 3)[:15]),
}


def stored(values: Array, kind: str) -> Array:
    return np.asarray(values, TYPES[kind]).astype(float)


def accepted(x: Array, kind: str) -> bool:
    lengths = np.linalg.norm(x, axis=0)
    if len(x) < x.shape[1] or not lengths.all():
        return False
    r = np.linalg.qr(x / lengths, mode="r")
    if not np.diag(r).all():
        return False
    return bool(abs(np.linalg.inv(r)).sum(axis=0).max() < CANCELLATION_LIMITS[kind])


def layout(rng: Rng, n: int, k: int, degree: int) -> tuple[str, Array]:
    """Where n agents stand in k quantities: whole numbers on a lattice, or else about -1 to 1."""
    scattered = rng.uniform(-1, 1, (n, k))
    far = rng.normal(0, 0.1, (n, k))
    far[0] *= 30
    sites = rng.uniform(-1, 1, (k * (2 * degree - 1) + int(rng.integers(1, 4)), k))
    at_sites = sites[np.arange(n) % len(sites)]
    side = max(degree + 1, round(n ** (1 / k)))
    grid = rng.integers(0, side, (n, k))
    if k <= 3:
        grid = np.array(list(itertools.product(range(side), repeat=k)))
    kinds = {
        "scattered": scattered,
        "bell": rng.normal(0, 0.5, (n, k)),
        "skewed": rng.exponential(0.4, (n, k)),
        "far-agent": far,
        "twins": scattered[np.arange(n) // 2],
        "groups": at_sites,
        "clusters": at_sites + rng.normal(0, 0.01, (n, k)),
        "grid": grid,
        "twin-grid": np.repeat(grid[: max(degree + 2, len(grid) // 2)], 2, axis=0),
        "levels": rng.integers(0, degree + 2, (n, k)),
    }
    name = str(rng.choice([*kinds, "scattered", "grid"]))
    return name, kinds[name]


def features(family: Family, places: Array, zoom: float, kind: str) -> Array:
    typical, spread = np.array(family.quantities, float).T
    step = spread * zoom
    if places.dtype.kind == "i":
        # A power of two, so that the even spacing and its ties survive storage.
        step = 2.0 ** np.round(np.log2(2 * step / max(1, places.max())))
        typical = np.round(typical / step - places.max() / 2) * step
    values = stored(typical + step * places, kind)
    columns = [values[:, list(factors)].prod(axis=1) for factors in family.powers()]
    return stored(np.column_stack(columns), kind)


def design(rng: Rng, kind: str, most: int) -> tuple[str, Array] | None:
    """An accepted design of at most about `most` agents. A third are as narrow as can be."""
    name = str(rng.choice(list(FAMILIES)))
    family = FAMILIES[name]
    n = len(family.powers()) + int(rng.integers(0, most))
    shape, places = layout(rng, n, len(family.quantities), family.degree)
    x = features(family, places, 1, kind)
    if not accepted(x, kind):
        return None
    if rng.random() < 1 / 3:
        shape, zoom = f"{shape}-narrow", 1.0
        for factor in (0.1, 0.8):
            while zoom > 1e-16:
                narrower = features(family, places, zoom * factor, kind)
                if not accepted(narrower, kind):
                    break
                x, zoom = narrower, zoom * factor
    return f"{name}/{shape}", x
