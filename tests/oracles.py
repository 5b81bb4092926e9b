"""Seeded graphs, and the right answers for them from SciPy and NetworkX."""

import functools

import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_matrix

DEGREES = {"sparse dag": 1.5, "dense dag": 10, "cycles": 1.2, "giant": 3, "forest": 1, "deep": 4, "funnel": 1.3}
DEGREES |= {"chain": 1, "grid": 2, "layers": 2, "inward tree": 1, "half and half": 0, "very dense": 45}
SHAPES = tuple(DEGREES)


def random_edges(shape, vertices, seed):
    random = np.random.default_rng(seed)
    u, v = random.integers(vertices, size=(2, int(DEGREES[shape] * vertices)))
    if shape == "forest":
        u, v = (random.random(vertices) * np.arange(vertices)).astype(int), np.arange(vertices)
    elif shape == "funnel":  # many vertices point at a few, whose rows get very long
        v = (u * random.random(len(u)) ** 12).astype(int)
    elif shape == "deep":
        v = np.minimum(u + random.integers(12, size=len(u)), vertices - 1)
    elif shape in ("chain", "inward tree"):
        u = np.arange(vertices)
        v = np.maximum(u - 1, 0) if shape == "chain" else (random.random(vertices) * u).astype(int)
    elif shape == "grid":
        side, u = int(vertices**0.5), np.arange(len(u)) // 2
        v = np.minimum(u + np.tile([1, side], vertices) * (random.random(len(u)) < 0.9), vertices - 1)
    elif shape == "layers":
        width = vertices // 12 + 1
        v = np.minimum((u // width + 1) * width + v % width, vertices - 1)
    elif shape == "half and half":
        half = vertices // 2
        (u, v), (x, y) = random_edges("grid", vertices - half, seed), random_edges("dense dag", max(half, 1), seed)
        u, v = np.concatenate([u + half, x]), np.concatenate([v + half, y])
    elif "dag" in shape or shape == "very dense":
        u, v = np.minimum(u, v), np.maximum(u, v)
    shuffled = random.permutation(vertices)
    return shuffled[u], shuffled[v]


def matrix(sources, targets, vertices):
    return csr_matrix((np.ones(len(sources)), (sources, targets)), shape=(vertices, vertices))


def hop_table(sources, targets, vertices, starts=None):
    """Distances between all pairs, or from `starts`, with -1 for none."""
    hops = csgraph.dijkstra(matrix(sources, targets, vertices), unweighted=True, indices=starts)
    return np.where(np.isinf(hops), -1, hops).astype(np.int32)


@functools.cache
def random_hop_table(shape, vertices, seed):
    """The distances in the graph of `random_edges`. Many tests ask for the same graph, so the table is kept."""
    hops = hop_table(*random_edges(shape, vertices, seed), vertices).astype(np.int16)
    hops.flags.writeable = False
    return hops


def all_pairs(vertices):
    everyone = np.arange(vertices)
    return np.repeat(everyone, vertices), np.tile(everyone, vertices)


def lines(*columns, separator=" "):
    texts = [map(str, column.tolist() if isinstance(column, np.ndarray) else column) for column in columns]
    return "".join(separator.join(row) + "\n" for row in zip(*texts, strict=True))


def gra_text(sources, targets, vertices):
    rows = [[] for _ in range(vertices)]
    for u, v in zip(sources, targets, strict=True):
        rows[u].append(f"{v} ")
    return f"graph_for_greach\n{vertices}\n" + "".join(f"{u}: {''.join(row)}#\n" for u, row in enumerate(rows))


def replay(edges, operations, directed=True):
    """The answers to a workload, one line at a time."""
    graph, answers = (nx.DiGraph if directed else nx.Graph)(list(edges)), []
    for letter, u, v in operations:
        if letter == "A":
            graph.add_edge(u, v)
        elif letter == "D" and graph.has_edge(u, v):
            graph.remove_edge(u, v)
        elif letter == "Q":
            try:
                answers.append(0 if u == v else nx.shortest_path_length(graph, u, v))
            except (nx.NetworkXNoPath, nx.NodeNotFound):
                answers.append(-1)
    return answers


def edge_set(graph):
    return {(u, v) for u in graph.vertices for v in graph.descendants(u, max_hops=1)}
