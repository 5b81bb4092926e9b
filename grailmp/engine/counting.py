"""The breadth-first count, with its large levels shared among a pool of workers.

The parent expands small levels itself, and hands a large one to the workers in ranges. Each sets bits in a bitmap of
its own, and the parent merges them against the visited bitmap, so no race can count a vertex twice. Large levels go
bottom-up only if the reverse edges are at hand, as in a saved index, since making them costs more than a search saves.
"""

from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from grailmp.engine.meter import Meter
from grailmp.engine.processes.pool import TaskPool
from grailmp.formats.queries.values import Values
from grailmp.graph.breadth_first import BreadthFirst, search_arrays
from grailmp.graph.digraph import Digraph
from grailmp.jobs.count import count_matches, count_without_edges, level_worker
from grailmp.support import timeline
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array
from grailmp.support.options import EngineOptions
from grailmp.support.threads import call_watched


def run_count(
    graph: Digraph, values: Values, source: bytes, value: bytes, max_hops: int, engine: EngineOptions, meter: Meter
) -> dict[str, Any]:
    """With workers, the graph is unusable afterwards."""
    count = count_without_edges(graph.vertices, values, source, value)
    levels: Array = np.ones(1, np.uint32)
    with ExitStack() as stack:
        with meter.phase("share"), timeline.step("share"):
            arrays = search_arrays(graph.forward, graph.backward, max(engine.workers, 1))
            pool = None
            if engine.workers and count is None:
                pool = stack.enter_context(TaskPool(Bundle({}, arrays), level_worker, engine, meter))
            search = BreadthFirst(pool.bundle.arrays if pool else arrays)
        with meter.phase("query"):
            if count is None:
                sources = np.array([graph.vertices.find(source)], np.uint32)
                run = partial(search.run, sources, max_hops)
                if pool:  # Its supervisor may have to fork, so it stays on this thread. Its own levels are short.
                    with timeline.step("query"):
                        levels = run(pool.do)
                else:
                    levels = call_watched(run)
                count = count_matches(search, values, value)
            if pool:
                pool.supervisor.update_cpu_time()
    return {
        "count": count,
        "reached": int(levels.sum()),
        "levels": levels.tolist(),
        "workers_started": engine.workers if pool else 0,
        "phases": dict(meter.phases),
    }
