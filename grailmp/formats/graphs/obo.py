"""OBO ontologies, in the formats 1.2 and 1.4. A term leads to its `is_a` parents, or along the relations asked for."""

import re
from collections.abc import Iterator

from grailmp.formats.account import Account
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.edges.types import check_types
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import OBSOLETE, Aliases, Kind, Vertices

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
# A line is the heading of a stanza, a tag with its value, a comment, or empty.
_LINE = re.compile(r"\[(\w+)\]\s*(?:!.*)?|([\w-]+):(.*)|!.*|")
_FRESH_LINE = re.compile(r"[a-z_]+: |\[|$")  # Such a line does not continue the one before.
_CONDITION = re.compile(r"[{,\s]gci_(relation|filler)\s*=")
_VALUE = re.compile(r"[^\\!{]*(?:\\.[^\\!{]*)*")  # up to a comment or a list of qualifiers
_WORD = re.compile(r"(?:\\.|[^\s\\])+")
_ESCAPES = {"n": "\n", "t": "\t", "W": " "}
_USED_TAGS = ("id", "name", "xref", "is_a", "relationship", "alt_id", "is_obsolete", "replaced_by", "consider")

_Tags = list[tuple[int, str, str]]  # Each tag has the number of lines before it, its name and its value.


def recognise(start: FileStart) -> bool:
    first = b"".join(row.text for row in start.rows[:1])
    return bool(start.suggesting_extension or re.match(rb"format-version:|\[(Term|Typedef)\]\s*(!|$)", first))


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    ontology = _Ontology(source)
    followed = ontology.followed(source.name, options.edge_types)
    retired = ontology.retired()
    meanings = ontology.alternative_ids(retired)
    edges, unfollowed = _edges(source, ontology, followed, meanings)
    account = Account()
    account.count("relations of other types", unfollowed, is_said=not options.edge_types)
    account.count("conditional relations", ontology.conditional)
    graph = edges.graph(threads, account, passed={})
    remarks = _remarks_on_names(ontology.terms, retired) | _remarks_on_retired(ontology.terms, retired)
    if graph.vertices.kind == Kind.NAMES and (meanings or remarks):
        graph.vertices.aliases = _aliases(graph.vertices, meanings, remarks)
    return graph


class _Ontology:
    def __init__(self, source: Source) -> None:
        self.terms: dict[str, _Tags] = {}
        self.relations: list[tuple[str, str, str]] = []  # each with its term, its type and its target
        self.conditional = 0  # The number of relations that hold only in some context, and are left out.
        # A type of relation may be asked for by any of its names.
        self._type_names = {word: {key, name} for key, name in _RELATIONS.items() for word in (key, name)}
        for kind, identifier, tags in _stanzas(source):
            if kind == "Term":
                self._add_term(source, identifier, tags)
            elif kind == "Typedef":
                self._add_type(identifier, tags)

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
        meanings = {}
        for term, tags in self.terms.items():
            if term in retired:
                continue
            for alternative in _values(tags, "alt_id"):
                if alternative not in self.terms or alternative in retired:
                    meanings[alternative] = term
        return meanings

    def _add_term(self, source: Source, term: str, tags: _Tags) -> None:
        self.terms.setdefault(term, []).extend(tag for tag in tags if tag[1] not in ("id", "xref"))
        for relation, target, is_conditional in _relations(source, tags):
            if is_conditional:
                self.conditional += 1
            else:
                self.relations.append((term, relation, target))

    def _add_type(self, relation: str, tags: _Tags) -> None:
        spellings = self._type_names.setdefault(relation, set())
        for name in _values(tags, "name") + _values(tags, "xref"):
            spellings.update((name, name.replace(" ", "_")))

    def _spellings(self, relation: str) -> set[str]:
        return {relation, *self._type_names.get(relation, ())}


def _values(tags: _Tags, wanted: str) -> list[str]:
    return [" ".join(_words(value)) for _, tag, value in tags if tag == wanted]


def _edges(source: Source, ontology: _Ontology, followed: set[str], meanings: dict[str, str]) -> tuple[Edges, int]:
    """The edges, and the number of relations that gave none because their type is not `followed`."""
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
    return edges.edges(), unfollowed


def _aliases(vertices: Vertices, meanings: dict[str, str], remarks: dict[str, str]) -> Aliases:
    vertex_of_alias = {alias.encode(): vertices.find(term.encode()) for alias, term in meanings.items()}
    return Aliases.of(vertex_of_alias, {name.encode(): text.encode() for name, text in remarks.items()})


def _remarks_on_names(terms: dict[str, _Tags], retired: set[str]) -> dict[str, str]:
    """What to tell someone who asks for a term by its name."""
    ids_of_name: dict[str, list[str]] = {}
    for term, tags in terms.items():
        if term not in retired:
            for name in _values(tags, "name"):
                ids_of_name.setdefault(name.lower(), []).append(term)
    return {name: f"that is the name of {' and '.join(ids[:5])}, so use the id" for name, ids in ids_of_name.items()}


def _remarks_on_retired(terms: dict[str, _Tags], retired: set[str]) -> dict[str, str]:
    """What to tell someone who asks for an obsolete term that has a successor."""
    remarks = {}
    for term, tags in terms.items():
        if term not in retired:
            continue
        if successors := _values(tags, "replaced_by"):
            remarks[term] = f"{OBSOLETE}, and replaced by {' and '.join(successors)}"
        elif successors := _values(tags, "consider"):
            remarks[term] = f"{OBSOLETE}; consider {' or '.join(successors)}"
    return remarks


def _stanzas(source: Source) -> Iterator[tuple[str, str, _Tags]]:
    """Each one's kind, id and tags."""
    kind = ""  # The tags above the first stanza are those of the file.
    heading_ahead = 0
    tags: _Tags = []
    for ahead, line in _lines(source.whole_text()):
        found = _LINE.fullmatch(line)
        if not found:
            cause = f'expected a stanza such as [Term], or "tag: value", but found "{shown(line.encode())}".'
            raise source.error(cause, ahead)
        heading, tag, value = found.groups()
        if tag in _USED_TAGS:
            tags.append((ahead, tag, value))
        elif heading:
            if kind:
                yield kind, _only_id(source, kind, tags, heading_ahead), tags
            kind = heading
            heading_ahead = ahead
            tags = []


def _only_id(source: Source, kind: str, tags: _Tags, heading_ahead: int) -> str:
    identifiers = [word for _, tag, value in tags if tag == "id" for word in _words(value)[:1]]
    if len(identifiers) != 1:
        raise source.error(f"this [{kind}] has {len(identifiers)} ids, not one.", heading_ahead)
    return identifiers[0]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each with the number of lines before it. A backslash continues a line, unless the next has a tag of its own."""
    lines = [*text.split("\n"), "[End]"]  # The added heading closes the last stanza.
    continued: list[str] = []
    for ahead, line in enumerate(lines):
        if line.endswith("\\") and not line.endswith("\\\\") and not _FRESH_LINE.match(lines[ahead + 1]):
            continued.append(line[:-1])
        elif continued:
            yield ahead - len(continued), "".join([*continued, line]).strip()
            continued.clear()
        else:
            yield ahead, line.strip()


def _words(value: str) -> list[str]:
    text = _VALUE.match(value)[0]  # type: ignore[index]
    if "\\" not in text:
        return text.split()
    return [re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), word) for word in _WORD.findall(text)]


def _relations(source: Source, tags: _Tags) -> Iterator[tuple[str, str, bool]]:
    """Each one's type and target, and whether it is conditional."""
    for ahead, tag, value in tags:
        if tag == "is_a":
            words = ["is_a", *_words(value)]
        elif tag == "relationship":
            words = _words(value)
        else:
            continue
        if len(words) < 2:
            raise source.error(f'"{tag}: {shown(value.encode())}" names no term.', ahead)
        yield words[0], words[1], _is_conditional(value)


def _is_conditional(value: str) -> bool:
    """Whether a relation's qualifiers say that it holds only in some context, such as one species."""
    if "gci_" not in value:
        return False
    qualifiers = _VALUE.sub("", value, count=1)
    return qualifiers.startswith("{") and bool(_CONDITION.search(qualifiers))
