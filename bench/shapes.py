"""Five shapes of DAG that stand for kinds of real graph, with their ids shuffled."""

from collections.abc import Callable

import numpy as np

from grailmp.support.memory import Array

Edges = tuple[Array, Array, int]  # sources, targets and the number of vertices


def grid(random: np.random.Generator, side: int = 400) -> Edges:
    """Edges to the right and downward, each kept with probability 0.9."""
    cells = np.arange(side * side).reshape(side, side)
    sources = np.concatenate([cells[:, :-1].ravel(), cells[:-1].ravel()])
    targets = np.concatenate([cells[:, 1:].ravel(), cells[1:].ravel()])
    kept = random.random(len(sources)) < 0.9
    return sources[kept], targets[kept], side * side


def band(random: np.random.Generator, count: int = 200_000) -> Edges:
    """Each vertex has 3 edges to the next 50."""
    sources = np.repeat(np.arange(count), 3)
    targets = sources + random.integers(1, 51, len(sources))
    return sources[targets < count], targets[targets < count], count


def layered(random: np.random.Generator, layers: int = 100, width: int = 2000) -> Edges:
    """Each vertex has 2 edges into the next layer."""
    sources = np.repeat(np.arange((layers - 1) * width), 2)
    return sources, (sources // width + 1) * width + random.integers(width, size=len(sources)), layers * width


def taxonomy(random: np.random.Generator, count: int = 500_000) -> Edges:
    """Each vertex has an edge to a random earlier one, and a fifth of them have a second."""
    terms = np.arange(1, count)
    sources = np.concatenate([terms, terms[random.random(len(terms)) < 0.2]])
    return sources, (random.random(len(sources)) * sources).astype(np.int64), count


def citations(random: np.random.Generator, count: int = 200_000) -> Edges:
    """Each paper cites 8 earlier ones: half recent, and half in proportion to a heavy-tailed fame."""
    citing = np.repeat(np.arange(1, count), 4)
    recent = np.maximum(citing - 1 - random.exponential(count / 100, len(citing)).astype(np.int64), 0)
    fame = np.cumsum(random.pareto(1.5, count) + 1)
    famous = np.searchsorted(fame, random.random(len(citing)) * fame[citing - 1])
    return np.concatenate([citing, citing]), np.concatenate([recent, famous]), count


SHAPES: dict[str, Callable[[np.random.Generator], Edges]] = {
    shape.__name__: shape for shape in (grid, band, layered, taxonomy, citations)
}


def shuffled(shape: Callable[[np.random.Generator], Edges], seed: int = 1) -> Edges:
    random = np.random.default_rng(seed)
    sources, targets, count = shape(random)
    ids = random.permutation(count)
    return ids[sources], ids[targets], count
