"""What the trials show, and what a reader must know before trusting them, in sentences."""

import statistics

from grailmp.experiments.folder import Results
from grailmp.experiments.summary import (
    TOO_SHORT,
    RowNamer,
    distinct,
    grouped,
    has_unstarted_workers,
    most_parallel,
    ours,
    series_of,
)
from grailmp.experiments.trials import OK, Row, configuration_of, latest, ratio
from grailmp.support.advice import Option
from grailmp.support.errors import counted

_MOST_NAMED = 3  # The most names in a list. Further ones are only counted.
_MUCH_MORE_CPU = 1.3  # The factor over the sequential run's CPU time that is worth a remark.
_AS_FAST = 1.03  # A time within this factor of the best counts as equal to it.
_LIMITS = {
    "workers": "the workers' own speed",
    "reader": "the reader, the one process that hands out the queries",
    "collector": "the collector, the one process that writes the answers",
    "input": "reading the queries",
    "output": "writing the answers",
    "start-up": "starting the processes",
}


def headline(rows: list[Row]) -> str:
    """The finding, in a sentence or two."""
    if not ours(rows):
        return "No trial of grailmp has succeeded."
    graphs = list(grouped(ours(rows), lambda row: row["graph"]).values())
    leaders = [_leader(its) for its in graphs]
    has_several = len(graphs) > 1
    gain = _gains(graphs, leaders) if has_several else _gain(leaders[0], RowNamer(rows))
    remarks = [*_folders_compared(rows), *_baselines_compared(rows), *_limit(rows, leaders[0], has_several)]
    return " ".join([gain, *remarks[:1]])


def about_graph(rows: list[Row]) -> list[str]:
    """The rows are those of one graph."""
    if not ours(rows):
        return []
    namer = RowNamer(rows)
    leader = _leader(ours(rows))
    sentences = [_gain(leader, namer)]
    for explain in (_within_spread, _limit, _serial_share, _extra_cpu_time, _estimate):
        sentences += explain(rows, leader)
    return [*sentences, *_folders_compared(rows), *_baselines_compared(rows), _best_row(ours(rows), namer)]


def cautions(folders: dict[str, Results], rows: list[Row]) -> list[str]:
    sentences = []
    if any(row["oversubscribed"] for row in rows):
        sentences.append("* More workers than cores.")
    if any(row["too_short"] for row in rows):
        sentences.append(f"! Too short to measure: the last phase took under {TOO_SHORT} s. Give it more work.")
    if any(has_unstarted_workers(row) for row in rows):
        sentences.append("Some runs were over before all workers had started. The figures have the number asked for.")
    for name, results in folders.items():
        sentences += [f"{name}: {text}" if len(folders) > 1 else text for text in _about_folder(results)]
    for graph, its in grouped(ours(rows), lambda row: row["graph"]).items():
        if _inputs_differ(folders, graph, its):
            sentences.append(
                f"The folders have different inputs for {graph}, so compare their speed-ups, not their times."
            )
    if baselines := [name for name in distinct(rows, "baseline") if name]:
        sentences.append(f"The answers of {_listed(baselines)} were not compared with grailmp's.")
    return sentences


def legend(rows: list[Row]) -> list[str]:
    """How to read the tables."""
    counts = sorted(distinct(rows, "trials"))
    if counts == [1]:
        sentences = ["Each figure is of one trial."]
    else:
        trials = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
        sentences = [f"Each figure is the median of {trials} trials, and ± is half their range."]
    sentences[0] += " The whole run includes starting Python and ending it."
    if any(row["workers"] for row in ours(rows)):
        sentences.append(
            "× is a speed-up over the sequential run. Scalability is the last phase's speed-up over one worker, "
            "efficiency is its speed-up per worker, and serial is the serial share that this implies (Karp and Flatt)."
        )
    if any(row["labels_given"] and not row["uses_labels"] for row in ours(rows)):
        sentences.append("Some rows have a structure that does not use the D that was given.")
    return sentences


def is_disturbed(trial: Row, cores: int) -> bool:
    """Whether other work took more of the CPUs than the system's coarse clock could make it seem."""
    return bool((trial["other_cpus"] or 0) > max(0.3, 0.05 * cores))


def _inputs_differ(folders: dict[str, Results], graph: str, rows: list[Row]) -> bool:
    """Whether the folders of these rows have other files for the graph, or other numbers of queries."""
    by_folder = grouped(rows, lambda row: row["folder"])
    stored = [folders[name].inputs.get(graph, {}) for name in by_folder]
    checksums = {(facts["graph_sha1"], facts.get("with_sha1")) for facts in stored if "graph_sha1" in facts}
    sizes = {its[0]["queries"] for its in by_folder.values()}
    return len(checksums) > 1 or len(sizes) > 1


def _about_folder(results: Results) -> list[str]:
    trials = list(latest(results.trials).values())
    sentences = []
    is_finished = "ended" in results.runs[-1] if results.runs else bool(results.machine)
    if not is_finished:
        sentences.append(f"The sweep is unfinished, with {counted(len(trials), 'trial')} so far.")
    failed = [trial for trial in trials if trial["status"] != OK]
    for (graph, error), its in grouped(failed, lambda trial: (trial["graph"], trial["error"])).items():
        names = [f"({configuration})" for configuration in dict.fromkeys(map(configuration_of, its))]
        sentences.append(f"{counted(len(its), 'trial')} of {graph} failed, with {_listed(names)}: {error}")
    cores = results.machine.get("usable_cpus", 0)
    disturbed = [trial for trial in trials if is_disturbed(trial, cores)]
    if disturbed:
        most = max(trial["other_cpus"] for trial in disturbed)
        sentences.append(
            f"Other work was using up to {most:.1f} of the CPUs in {len(disturbed)} of {len(trials)} trials."
        )
    hosts = [host for host in distinct(trials, "host") if host]
    if len(hosts) > 1:
        sentences.append(f"The trials ran on several hosts with the same kind of CPU: {_listed(hosts)}.")
    for graph, facts in results.inputs.items():
        if "pilot_s" in facts and "pairs" in facts:
            aim = f"{facts['pilot_s']:g} s of sequential work"
            sentences.append(f"A pilot chose {facts['pairs']:,} random pairs for {graph}, aiming at {aim}.")
    return sentences


def _leader(rows: list[Row]) -> Row:
    """In the series that answers fastest, the fewest workers that are as fast as any, within the trials' spread."""
    parallel = [row for row in rows if row["workers"] and row["speedup"]]
    if not parallel:
        return _fastest(rows)
    best = min(parallel, key=lambda row: ratio(row["query_s"], row["queries"]))
    margin = max(best["query_s_high"], _AS_FAST * best["query_s"])
    rivals = [row for row in series_of(parallel, best) if row["query_s"] <= margin]
    gainers = [row for row in rivals if row["speedup"] > 1]
    return min(gainers or rivals, key=lambda row: row["workers"])


def _fastest(rows: list[Row]) -> Row:
    return min(rows, key=lambda row: row["total_s"])


def _gain(row: Row, namer: RowNamer) -> str:
    label = namer.label(row)
    place = f"On {row['graph']} ({label})" if label else f"On {row['graph']}"
    if not (row["workers"] and row["speedup"]):
        return f"{place}, the fastest whole run took {row['total_s']:.3f} s and {row['peak_mib'] or 0:,.0f} MiB."
    work = _work(row)
    if row["speedup"] <= 1:
        reason = ", whose work was too short to share" if _is_sequential_too_short(row) else ""
        return f"{place}, no number of workers {work} faster than the sequential run{reason}."
    return (
        f"{place}, {counted(row['workers'], 'worker')} {work} {row['speedup']:.2f} times as fast as the sequential "
        f"run, and the whole run was {row['total_speedup']:.2f} times as fast{_doubt([row])}."
    )


def _gains(graphs: list[list[Row]], leaders: list[Row]) -> str:
    place = f"Across {len(leaders)} graphs"
    if not all(row["workers"] and row["speedup"] for row in leaders):
        fastest = [_fastest(its) for its in graphs]
        return f"{place}, the fastest whole run took {_range(fastest, 'total_s')} s."
    work = _work(leaders[0])
    if all(row["speedup"] <= 1 for row in leaders):
        return f"{place}, no number of workers {work} faster than the sequential run{_doubt(leaders)}."
    return (
        f"{place}, the best number of workers {work} {_range(leaders, 'speedup')} times as fast as the sequential run, "
        f"and the whole run was {_range(leaders, 'total_speedup')} times as fast{_doubt(leaders)}."
    )


def _work(row: Row) -> str:
    return "searched" if row["job"] == "count" else "answered the queries"


def _is_sequential_too_short(row: Row) -> bool:
    return bool(row["query_s"] * row["speedup"] < TOO_SHORT)


def _doubt(leaders: list[Row]) -> str:
    """A finding is read before the marks in the tables, so it says itself if it rests on too little work."""
    short = [row for row in leaders if row["too_short"] or _is_sequential_too_short(row)]
    if not short:
        return ""
    place = f" on {len(short)} of them" if len(short) < len(leaders) else ""
    return f", but the last phase was too short to measure well{place}"


def _within_spread(rows: list[Row], leader: Row) -> list[str]:
    """Why the finding does not name the row with the highest speed-up."""
    if not leader["workers"] or (leader["speedup"] or 0) <= 1:
        return []
    best = min(series_of(rows, leader), key=lambda row: row["query_s"])
    if best["workers"] <= leader["workers"]:
        return []
    return [f"{best['workers']} workers had a speed-up of {best['speedup']:.2f}, which is too close to tell apart."]


def _limit(rows: list[Row], leader: Row, names_graph: bool = False) -> list[str]:
    """What kept the workers that fill the cores from being faster."""
    series = series_of([row for row in rows if row["graph"] == leader["graph"]], leader)
    row = most_parallel(series)
    if row["too_short"] and (row["speedup"] or 0) <= 1:
        return []
    has_used_the_cores = row["limit"] == "cores" or any(other["oversubscribed"] for other in series)
    if has_used_the_cores and row["limit"] in (None, "cores", "workers"):
        return [_about_cores(leader, names_folder=len(distinct(rows, "folder")) > 1)]
    if row["limit"] in _LIMITS:
        place = f" on {leader['graph']}" if names_graph else ""
        return [f"With {counted(row['workers'], 'worker')}{place}, the limit was {_LIMITS[row['limit']]}."]
    return []


def _about_cores(leader: Row, names_folder: bool) -> str:
    """More workers than cores may have been the fastest, and then it must not be said that they cannot help."""
    machine = f"The machine of {leader['folder']}" if names_folder else "The machine"
    fact = f"{machine} has {counted(leader['cores'], 'usable core')}"
    if leader["oversubscribed"]:
        return f"{fact}, which {leader['workers']} workers had to share."
    return f"{fact}, so more than {counted(leader['cores'], 'worker')} cannot help."


def _extra_cpu_time(rows: list[Row], leader: Row) -> list[str]:
    series = series_of(rows, leader)
    row = most_parallel(series)
    if series[0]["workers"] or not series[0]["query_cpu_s"] or row["too_short"]:
        return []
    factor = row["query_cpu_s"] / series[0]["query_cpu_s"]
    if row["workers"] < 2 or factor < _MUCH_MORE_CPU:
        return []
    return [
        f"In the last phase, {row['workers']} workers took {factor:.2f} times the CPU time of the sequential run. "
        "Starting them costs some, and so does sharing caches, memory and cores."
    ]


def _serial_share(rows: list[Row], leader: Row) -> list[str]:
    with_cores = [row for row in series_of(rows, leader) if not row["oversubscribed"]]
    row = most_parallel(with_cores or [leader])
    shares = row["serial_share"], row["total_serial_share"]
    if None in shares or max(shares) > 1 or row["too_short"]:
        return []
    return [
        f"The speed-ups of {row['workers']} workers imply a serial share of {row['serial_share']:.1%} in the last "
        f"phase, and of {row['total_serial_share']:.1%} in the whole run (Karp and Flatt)."
    ]


def _estimate(rows: list[Row], leader: Row) -> list[str]:
    """From one worker, whose CPU time no other worker has slowed."""
    for row in series_of(rows, leader):
        if row["workers"] == 1 and row["most_workers"] and not row["too_short"]:
            workers = counted(row["most_workers"], "worker")
            return [
                f"Given enough cores, the {row['serial_stage']} would be the limit from about {workers} (an estimate)."
            ]
    return []


def _folders_compared(rows: list[Row]) -> list[str]:
    """Each against the first, on the graphs that both have. Their work may differ, so it compares rates, not times."""
    groups = grouped(ours(rows), lambda row: (row["folder"], row["graph"]))
    rates = {key: max(ratio(row["queries"], row["query_s"]) for row in its) for key, its in groups.items()}
    first, *others = distinct(ours(rows), "folder")
    clauses = []
    for other in others:
        ratios = []
        for (folder, graph), rate in rates.items():
            if folder == other and rate and rates.get((first, graph)):
                ratios.append(rate / rates[first, graph])
        if ratios:
            clauses.append(
                f"{statistics.geometric_mean(ratios):.2f} times as many in {other} as in {first}{_mean_of(ratios)}"
            )
    if not clauses:
        return []
    work = "vertices found" if rows[0]["job"] == "count" else "queries answered"
    return [f"With each at its best, the {work} per second were {_listed(clauses)}."]


def _baselines_compared(rows: list[Row]) -> list[str]:
    ratios: dict[str, list[float]] = {}
    for its in grouped(rows, lambda row: (row["folder"], row["graph"])).values():
        if not ours(its):
            continue
        our_seconds = _fastest(ours(its))["total_s"]
        for name, theirs in grouped(its, lambda row: row["baseline"]).items():
            if name:
                ratios.setdefault(name, []).append(ratio(_fastest(theirs)["total_s"], our_seconds))
    clauses = []
    for name, found in ratios.items():
        speedup = statistics.geometric_mean(found)
        if speedup >= 1:
            clauses.append(f"was {speedup:,.2f} times as fast as {name}{_mean_of(found)}")
        else:
            clauses.append(f"took {1 / speedup:,.2f} times as long as {name}{_mean_of(found)}")
    return [f"With each at its best, grailmp's whole run {_listed(clauses)}."] if clauses else []


def _mean_of(ratios: list[float]) -> str:
    return f" (the geometric mean of {len(ratios)} ratios)" if len(ratios) > 1 else ""


def _best_row(rows: list[Row], namer: RowNamer) -> str:
    """A row is best only if it leads every other by more than their two spreads."""

    def name(row: Row) -> str:
        configuration = str(configuration_of(row))
        return f"{row['folder']}, {configuration}" if "folder" in namer.varying else configuration

    graph = rows[0]["graph"]
    first, *others = sorted(rows, key=lambda row: row["total_s"])
    if others and min(distinct(rows, "trials")) < 2:
        return f"No row is named best for {graph}, since one trial shows no spread. Use {Option('repeat')}."
    margin = first["total_s"] + first["total_s_spread"]
    close = [row for row in others if row["total_s"] - row["total_s_spread"] <= margin]
    if not close:
        return f"Best for {graph}: {name(first)}, with a whole run of {first['total_s']:.3f} s."
    names = _listed([f"({name(row)})" for row in close])
    return f"No row is named best for {graph}: ({name(first)}) does not lead {names} by more than their spreads."


def _range(rows: list[Row], name: str) -> str:
    values = [row[name] for row in rows]
    least = f"{min(values):.2f}"
    most = f"{max(values):.2f}"
    return least if least == most else f"{least} to {most}"


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
