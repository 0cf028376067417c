"""Designs whose symmetry makes ties, and which storage or jitter may leave only nearly tied."""

import itertools
from collections.abc import Callable

import numpy as np
from raw_designs import Array, Rng, stored

# The tests instantiate up to eight columns, and sixteen.
MOST_COLUMNS = 8


def intercept(places: Array) -> Array:
    return np.column_stack([np.ones(len(places)), places])


def lattice(rng: Rng, most: int) -> Array:
    """A full grid of whole numbers, in one to three dimensions."""
    k = int(rng.integers(1, 4))
    sides = rng.integers(2, max(3, round(most ** (1 / k)) + 1), k)
    return np.array(list(itertools.product(*map(range, sides))), float)


def offset_grid(rng: Rng, most: int) -> Array:
    return intercept(lattice(rng, most) + rng.choice([0, -1, 20, 200, 2000]))


def typed_grid(rng: Rng, most: int) -> Array:
    step, start = rng.choice([0.1, 0.1, 0.3, 0.01]), rng.choice([0, 0.1, 3, 20.1, 200])
    return intercept((start + step * lattice(rng, most)).round(2))


def turns(rng: Rng, most: int) -> Array:
    n = rng.choice([4, 6, 8, 8, 12, int(rng.integers(3, most + 1))])
    return np.asarray(2 * np.pi * np.arange(n) / n)


def placed(rng: Rng, radii: Array | float, angles: Array) -> Array:
    """Polar coordinates, in some unit and around some center."""
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    return intercept(points * rng.choice([1, 2.5]) + rng.choice([0, 0, 20, 200, 500]))


def circle(rng: Rng, most: int) -> Array:
    return placed(rng, 1, turns(rng, most))


def rings(rng: Rng, most: int) -> Array:
    angles = turns(rng, most // 2)
    radii = np.repeat([1, 2, 0], [len(angles), len(angles), int(rng.integers(2))])
    return placed(rng, radii, np.resize(angles, len(radii)))


def spiral(rng: Rng, most: int) -> Array:
    steps = np.arange(rng.integers(4, most + 1))
    angle = rng.choice([np.pi * (3 - np.sqrt(5)), np.pi / 2, np.pi / 4])
    return placed(rng, np.sqrt(steps), steps * angle)


def hexagonal(rng: Rng, most: int) -> Array:
    k = int(rng.integers(1, max(2, np.sqrt(most / 3))))
    pairs = itertools.product(range(-k, k + 1), repeat=2)
    cells = np.array([(a, b) for a, b in pairs if abs(a + b) <= k])
    return intercept(cells @ [[1, 0], [0.5, np.sqrt(0.75)]] + rng.choice([0, 20, 200]))


def harmonics(rng: Rng, most: int) -> Array:
    phases = np.outer(turns(rng, most), np.arange(1, rng.integers(2, 5)))
    return intercept(np.column_stack([np.cos(phases), np.sin(phases)]))


def turned_grid(rng: Rng, most: int) -> Array:
    places = lattice(rng, most)
    rotation = np.linalg.qr(rng.normal(size=(len(places.T),) * 2))[0]
    return intercept(places @ rotation)


def polynomial(rng: Rng, most: int) -> Array:
    steps = np.arange(rng.integers(4, most + 1)) - rng.choice([0, 4])
    places = (steps * rng.choice([1, 0.1])).round(1)
    return np.vander(places, int(rng.integers(1, 5)), increasing=True)


def groups(rng: Rng, most: int) -> Array:
    d = int(rng.integers(1, MOST_COLUMNS + 1)) if rng.random() < 0.95 else 16
    rows = np.repeat(np.eye(d), rng.integers(1, max(2, most // d) + 1, d), axis=0)
    return intercept(rows[:, 1:]) if rng.random() < 0.5 else rows


def sized_groups(rng: Rng, most: int) -> Array:
    """The widest span passes the cap on the tie-break's norm in f32."""
    rows, span = groups(rng, most), rng.choice([3, 9, 15])
    return np.asarray(rows * 10.0 ** rng.integers(-span, span + 1, len(rows.T)))


def two_way(rng: Rng, most: int) -> Array:
    a, b = rng.integers(2, 5, 2)
    cells = itertools.product(np.eye(a), np.eye(b)[:, 1:])
    rows = np.array([np.append(*cell) for cell in cells])
    return np.tile(rows, (int(rng.integers(1, max(2, most // len(rows)))), 1))


def factorial(rng: Rng, most: int) -> Array:
    levels = [(-1, 1), (0, 1), (0.1, 0.3)][rng.integers(3)]
    corners = np.array(list(itertools.product(levels, repeat=int(rng.integers(1, 6)))))
    copies = int(rng.integers(1, max(2, most // len(corners) + 1)))
    return intercept(np.tile(corners, (copies, 1)))


def scattered(rng: Rng, most: int) -> Array:
    d = int(rng.integers(2, MOST_COLUMNS + 1))
    return intercept(rng.normal(size=(d + rng.integers(most), d - 1)).round(3))


def twins(rng: Rng, most: int) -> Array:
    return np.repeat(scattered(rng, most // 2), 2, axis=0)


def mirrored(rng: Rng, most: int) -> Array:
    places = scattered(rng, most // 2)[:, 1:]
    return intercept(np.vstack([places, -places]) + rng.choice([0, 20]))


def small_integers(rng: Rng, most: int) -> Array:
    return intercept(rng.integers(0, 3, scattered(rng, most)[:, 1:].shape))


def balanced(rng: Rng, _: int) -> Array:
    d = int(rng.integers(2, MOST_COLUMNS + 1))
    return np.vstack([np.eye(d), -np.ones(d)])


def zero_rows(rng: Rng, most: int) -> Array:
    rows = scattered(rng, most)[:, 1:]
    return np.asarray(rows * (rng.random((len(rows), 1)) < 0.8))


def tiny_entries(rng: Rng, most: int) -> Array:
    """Zeros become specks, on both sides of the last bit that a column keeps."""
    rows = groups(rng, most) if rng.random() < 0.5 else small_integers(rng, most)
    powers = rng.choice([-20, -30, -46, -48, -49, -60, -104, -106, -107], rows.shape)
    specks = rng.choice([0, 1, -1, 1.5, 0.7], rows.shape) * 2.0**powers
    return np.where(rows == 0, specks, rows)


LAYOUTS: list[Callable[[Rng, int], Array]] = [
    *(offset_grid, typed_grid, circle) * 3,
    *(rings, spiral, hexagonal, harmonics, turned_grid, polynomial),
    *(groups, sized_groups, two_way, factorial, balanced, small_integers),
    *(scattered, twins, mirrored, zero_rows, tiny_entries),
]


def design(rng: Rng, kind: str, most: int) -> tuple[str, Array]:
    """About `most` agents at most. One design in five is off its places by a few last bits."""
    layout = LAYOUTS[rng.integers(len(LAYOUTS))]
    name, x = layout.__name__.replace("_", "-"), layout(rng, most).astype(float)
    if rng.random() < 0.2:
        last_bit = 2.0 ** (-23 if kind == "f32" else -52)
        shifts = rng.integers(-2, 3, x[:, 1:].shape) * rng.choice([1, 1, 8, 1000])
        x[:, 1:] *= 1 + last_bit * shifts
        name += "-jittered"
    return name, stored(x, kind)
