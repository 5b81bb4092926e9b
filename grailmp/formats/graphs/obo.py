"""OBO ontologies. A term leads to its `is_a` parents, or along the relations that are asked for."""

import re
from collections.abc import Iterator

from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.edges.types import check_types
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph

# Files often give these relations of the Relation Ontology by their ids alone.
_RELATIONS = {
    "BFO:0000050": "part_of",
    "BFO:0000051": "has_part",
    "BFO:0000066": "occurs_in",
    "RO:0002202": "develops_from",
    "RO:0002211": "regulates",
    "RO:0002212": "negatively_regulates",
    "RO:0002213": "positively_regulates",
}
_LINE = re.compile(r"[ \t\xa0]*(?:\[(\w+)\]|([\w-]+):[ \t]*(.*)|!.*|)\s*")


def recognise(start: FileStart) -> bool:
    return any(re.match(rb"format-version:|\[(Term|Typedef)\]$", row.text) for row in start.rows[:1]) or bool(
        start.extension
    )


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    edges, relations = NamedEdges(source), list[tuple[str, str, str]]()
    aliases = {word: {key, name} for key, name in _RELATIONS.items() for word in (key, name)}
    for kind, identifier, tags in _stanzas(source):
        if kind == "Term":
            edges.add_vertex(identifier)
            relations += [(identifier, *words) for words in _relations(source, tags)]
        elif kind == "Typedef":
            names = {value.split(" !")[0].strip() for _, tag, value in tags if tag in ("name", "xref")}
            aliases.setdefault(identifier, set()).update(names, (name.replace(" ", "_") for name in names))

    def spellings(relation: str) -> set[str]:
        return {relation, *aliases.get(relation, ())}

    wanted, seen = set(options.edge_types or ["is_a"]), {relation for _, relation, _ in relations}
    check_types(source.name, options.edge_types or (), seen, spellings)
    followed = {relation for relation in seen if not wanted.isdisjoint(spellings(relation))}
    for term, relation, target in relations:
        edges.add(term if relation in followed else target, target)
    others = sum(relation not in followed for _, relation, _ in relations)
    return edges.edges().graph(threads, passed={"relations of other types": others} if others else {})


_Tags = list[tuple[int, str, str]]  # each with its line and its value


def _stanzas(source: Source) -> Iterator[tuple[str, str, _Tags]]:
    """Each one's kind, id and tags."""
    kind, first, tags = "", 0, _Tags()
    for ahead, line in enumerate([*source.whole_text().split("\n"), "[End]"]):
        if not (found := _LINE.fullmatch(line)):
            raise source.error(
                f'expected a stanza such as [Term], or "tag: value", but found "{shown(line.encode())}".', ahead
            )
        if found[2] in ("id", "name", "xref", "is_a", "relationship"):
            tags.append((ahead, found[2], found[3]))
        elif found[1]:
            if kind:
                identifiers = [word for _, tag, value in tags if tag == "id" for word in value.split()[:1]]
                if len(identifiers) != 1:
                    raise source.error(f"this [{kind}] has {len(identifiers)} ids, not one.", first)
                yield kind, identifiers[0], tags
            kind, first, tags = found[1], ahead, []


def _relations(source: Source, tags: _Tags) -> Iterator[tuple[str, str]]:
    for ahead, tag, value in tags:
        if tag in ("is_a", "relationship"):
            words = ["is_a"] * (tag == "is_a") + re.split(r"[!{]", value)[0].split()
            if len(words) < 2:
                raise source.error(f'"{tag}: {shown(value.encode())}" names no term.', ahead)
            yield words[0], words[1]
