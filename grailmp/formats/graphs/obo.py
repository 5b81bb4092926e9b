"""OBO ontologies, in the formats 1.2 and 1.4. A term leads to its `is_a` parents, or along the relations asked for."""

import re
from collections.abc import Iterator

from grailmp.formats.account import Account
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.edges.types import check_types
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import OBSOLETE, Aliases, Kind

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
_LINE = re.compile(r"\[(\w+)\]\s*(?:!.*)?|([\w-]+):(.*)|!.*|")
_VALUE = re.compile(r"[^\\!{]*(?:\\.[^\\!{]*)*")  # up to a comment or a list of qualifiers
_WORD = re.compile(r"(?:\\.|[^\s\\])+")
_ESCAPES = {"n": "\n", "t": "\t", "W": " "}
_USED = ("id", "name", "xref", "is_a", "relationship", "alt_id", "is_obsolete", "replaced_by", "consider")

_Tags = list[tuple[int, str, str]]  # each with its line and its value


def recognise(start: FileStart) -> bool:
    first = b"".join(row.text for row in start.rows[:1])
    return bool(start.extension or re.match(rb"format-version:|\[(Term|Typedef)\]\s*(!|$)", first))


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    ontology = _Ontology(source)
    followed = ontology.followed(source.name, options.edge_types)
    retired = ontology.retired()
    meanings = ontology.alternative_ids(retired)
    edges = NamedEdges(source)
    for term in ontology.terms:
        if term not in meanings:
            edges.add_vertex(term)
    unfollowed = 0
    for term, relation, target in ontology.relations:
        target = meanings.get(target, target)
        if relation in followed:
            edges.add(term, target)
        else:
            edges.add_vertex(target)
            unfollowed += 1
    account = Account()
    account.count("relations of other types", unfollowed, is_said=not options.edge_types)
    account.count("conditional relations", ontology.conditional)
    graph = edges.edges().graph(threads, account, passed={})
    remarks = {name.encode(): text.encode() for name, text in _remarks(ontology.terms, retired)}
    if graph.vertices.kind == Kind.NAMES and (meanings or remarks):
        found = {other.encode(): graph.vertices.find(term.encode()) for other, term in meanings.items()}
        graph.vertices.aliases = Aliases.of(found, remarks)
    return graph


class _Ontology:
    def __init__(self, source: Source) -> None:
        self.terms: dict[str, _Tags] = {}
        self.relations: list[tuple[str, str, str]] = []  # each with its term, its type and its target
        self.conditional = 0  # The number of relations that hold only in some context, and are left out.
        self._type_names = {word: {key, name} for key, name in _RELATIONS.items() for word in (key, name)}
        for kind, identifier, tags in _stanzas(source):
            if kind == "Term":
                self._add_term(source, identifier, tags)
            elif kind == "Typedef":
                names = {*_values(tags, "name"), *_values(tags, "xref")}
                self._type_names.setdefault(identifier, set()).update(names, (name.replace(" ", "_") for name in names))

    def followed(self, path: str, edge_types: tuple[str, ...] | None) -> set[str]:
        """The types of relation that become edges."""
        seen = {relation for _, relation, _ in self.relations}
        check_types(path, edge_types or (), seen, self._spellings)
        wanted = set(edge_types or ["is_a"])
        return {relation for relation in seen if not wanted.isdisjoint(self._spellings(relation))}

    def retired(self) -> set[str]:
        """The obsolete terms that no relation names."""
        linked = {name for term, _, target in self.relations for name in (term, target)}
        unlinked = (term for term in self.terms if term not in linked)
        return {term for term in unlinked if _values(self.terms[term], "is_obsolete") == ["true"]}

    def alternative_ids(self, retired: set[str]) -> dict[str, str]:
        """Each one with the term that it stands for."""
        return {
            other: term
            for term, tags in self.terms.items()
            for other in _values(tags, "alt_id")
            if term not in retired and (other not in self.terms or other in retired)
        }

    def _add_term(self, source: Source, term: str, tags: _Tags) -> None:
        self.terms.setdefault(term, []).extend(tag for tag in tags if tag[1] not in ("id", "xref"))
        for relation, target, is_conditional in _relations(source, tags):
            if is_conditional:
                self.conditional += 1
            else:
                self.relations.append((term, relation, target))

    def _spellings(self, relation: str) -> set[str]:
        return {relation, *self._type_names.get(relation, ())}


def _values(tags: _Tags, wanted: str) -> list[str]:
    return [" ".join(_words(value)) for _, tag, value in tags if tag == wanted]


def _remarks(terms: dict[str, _Tags], retired: set[str]) -> Iterator[tuple[str, str]]:
    """What to tell someone who asks for a term by its name, or for an obsolete term that has a successor."""
    named: dict[str, list[str]] = {}
    for term, tags in terms.items():
        for name in _values(tags, "name") if term not in retired else ():
            named.setdefault(name.lower(), []).append(term)
    yield from ((name, f"that is the name of {' and '.join(ids[:5])}, so use the id") for name, ids in named.items())
    for term in (term for term in terms if term in retired):
        if successors := _values(terms[term], "replaced_by"):
            yield term, f"{OBSOLETE}, and replaced by {' and '.join(successors)}"
        elif successors := _values(terms[term], "consider"):
            yield term, f"{OBSOLETE}; consider {' or '.join(successors)}"


def _stanzas(source: Source) -> Iterator[tuple[str, str, _Tags]]:
    """Each one's kind, id and tags."""
    kind, first, tags = "", 0, _Tags()
    for ahead, line in _lines(source.whole_text()):
        if not (found := _LINE.fullmatch(line)):
            cause = f'expected a stanza such as [Term], or "tag: value", but found "{shown(line.encode())}".'
            raise source.error(cause, ahead)
        if found[2] in _USED:
            tags.append((ahead, found[2], found[3]))
        elif found[1]:
            if kind:
                identifiers = [word for _, tag, value in tags if tag == "id" for word in _words(value)[:1]]
                if len(identifiers) != 1:
                    raise source.error(f"this [{kind}] has {len(identifiers)} ids, not one.", first)
                yield kind, identifiers[0], tags
            kind, first, tags = found[1], ahead, []


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """A backslash continues a line, unless the next one has a tag of its own."""
    lines, parts = [*text.split("\n"), "[End]"], list[str]()
    for ahead, line in enumerate(lines):
        if line.endswith("\\") and not line.endswith("\\\\") and not re.match(r"[a-z_]+: |\[|$", lines[ahead + 1]):
            parts.append(line[:-1])
        else:
            yield ahead - len(parts), ("".join([*parts, line]) if parts else line).strip()
            parts.clear()


def _words(value: str) -> list[str]:
    text = _VALUE.match(value)[0]  # type: ignore[index]
    if "\\" not in text:
        return text.split()
    return [re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), word) for word in _WORD.findall(text)]


def _relations(source: Source, tags: _Tags) -> Iterator[tuple[str, str, bool]]:
    """Each one's type and target, and whether it holds only in some context, such as one species."""
    for ahead, tag, value in tags:
        if tag in ("is_a", "relationship"):
            if len(words := ["is_a"] * (tag == "is_a") + _words(value)) < 2:
                raise source.error(f'"{tag}: {shown(value.encode())}" names no term.', ahead)
            qualifiers = value[_VALUE.match(value).end() :] if "gci_" in value else ""  # type: ignore[union-attr]
            yield (
                words[0],
                words[1],
                qualifiers[:1] == "{" and bool(re.search(r"[{,\s]gci_(relation|filler)\s*=", qualifiers)),
            )
