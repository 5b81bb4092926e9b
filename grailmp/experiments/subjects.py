"""Giving each graph of a sweep the queries that its stored trials had, or new ones if it has none."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from grailmp.experiments import inputs
from grailmp.experiments.folder import Folder
from grailmp.experiments.inputs import GENERATED, Request, Subject
from grailmp.experiments.measure import run_trial
from grailmp.experiments.plan import SEQUENTIAL, Configuration, SweepPlan
from grailmp.support.advice import Option
from grailmp.support.errors import GrailError


def describe(folder: Folder, request: Request, name: str, graph: Path) -> dict[str, Any]:
    """What is known of a graph's inputs before anything is generated, and what the folder has stored of them."""
    companion = request.companion_of(graph)
    facts: dict[str, Any] = {"graph": str(graph), "with": str(companion or GENERATED)}
    identity = _identity(request, graph, companion)
    if not folder.has_measured("graph", name):
        return facts | identity
    stored = folder.inputs.get(name, {})
    for key, value in identity.items():
        if stored.get(key) != value:
            raise folder.refusal(_difference(key, name, stored, facts))
    return stored | facts


def _identity(request: Request, graph: Path, companion: Path | None) -> dict[str, Any]:
    """The facts that must be those of the stored trials, if more trials are to join them."""
    identity: dict[str, Any] = {"graph_sha1": inputs.checksum(graph)}
    if companion:
        identity["with_sha1"] = inputs.checksum(companion)
    else:
        identity["with"] = GENERATED
    if request.pairs:
        identity["pairs"] = request.pairs
    if request.job == "count":
        identity["source_given"] = request.source
    return identity


def _difference(key: str, name: str, stored: dict[str, Any], facts: dict[str, Any]) -> str:
    if key == "graph_sha1":
        return f"{facts['graph']} is not the graph that they have as {name}"
    if key == "source_given":
        return f"those of {name} have another {Option('source')}"
    before = f"{stored['pairs']:,} generated pairs" if stored.get("pairs") else stored.get("with")
    if before == facts["with"]:
        return f"{before} has changed"
    return f"those of {name} were made with {before}"


def prepare(folder: Folder, plan: SweepPlan, request: Request, name: str, tell: Callable[[str], None]) -> Subject:
    """Generate what is missing, and complete the folder's facts about the graph."""
    facts = folder.inputs[name]
    path = Path(facts["graph"])
    graph = cache(partial(inputs.load, path, request))  # It is read only if something must be generated.
    if plan.job == "count" and "source" not in facts:
        facts["source"] = request.source or inputs.busiest_vertex(graph())
    if facts["with"] != GENERATED:
        return Subject(name, path, Path(facts["with"]), facts.get("source"))

    file = folder.own_file("inputs", name, ".values" if plan.job == "count" else ".que")
    subject = Subject(name, path, file, facts.get("source"))
    if file.exists() and inputs.checksum(file) == facts.get("with_sha1"):
        return subject
    if plan.job == "count":
        inputs.write_values(graph(), request.seed, file)
    elif "pairs" in facts:
        inputs.write_pairs(graph(), facts["pairs"], request.seed, file)
    else:
        tell(f"choosing the number of pairs for {name}")
        aim = inputs.pilot_seconds(max(plan.workers))
        facts["pilot_s"] = min(aim, plan.timeout / 4) if plan.timeout else aim
        facts["pairs"] = inputs.pilot(graph(), request.seed, file, facts["pilot_s"], _timers(plan, subject))
    written = inputs.checksum(file)
    if facts.setdefault("with_sha1", written) != written:
        raise folder.refusal(f"{file} was lost or changed, and cannot be made again")
    facts["saved_as"] = str(file.relative_to(folder.path))
    return subject


def _timers(plan: SweepPlan, subject: Subject) -> list[Callable[[], float]]:
    """Each gives the sequential query time of one variant, with the largest D. One that fails takes for ever."""
    sequential = {one.variant: one for one in plan.configurations() if one.mode == SEQUENTIAL}
    failed: set[Configuration] = set()

    def seconds(configuration: Configuration) -> float:
        arguments = plan.arguments(configuration, subject.graph, subject.companion, subject.source)
        try:
            return run_trial(*arguments, timeout=plan.timeout).seconds("query")
        except GrailError:
            failed.add(configuration)
            if len(failed) == len(sequential):
                raise
            return float("inf")

    return [partial(seconds, configuration) for configuration in sequential.values()]
