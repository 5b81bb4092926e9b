"""What every table of edges goes through once it is parsed, be it text or typed: checks, corrections and warnings."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from grailmp.formats.edges import checks, lists, spellings
from grailmp.formats.edges.checks import Evidence
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.types import check_types
from grailmp.formats.source import decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import column
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import BY_OPTION, Doubt, Reading
from grailmp.support.errors import InputError, note, warn
from grailmp.support.options import as_flags

CORRECTED = "the first two columns share no vertex"


def other_columns(path: str, evidence: Evidence) -> Doubt | None:
    """A doubt about the columns. If it is certain, the caller reads the table again where that is possible."""
    reading = evidence.reading
    check_types(path, reading.edge_types or (), [decoded(name) for name in evidence.unread.types if name])
    if reading.where and not len(evidence.edges):
        cells = list(dict.fromkeys(column(evidence.unread.first_rows, reading.where[-1].column)))[:5]
        example = f" Column {reading.heading(reading.where[-1].column)} has: {', '.join(map(shown, cells))}." * bool(
            cells
        )
        raise InputError(path, None, f"no row meets {as_flags({'where': reading.options()['where']})}.{example}")
    if reading.columns_reason == BY_OPTION or not evidence.others:
        return reading.doubt
    if (ends := roles.named_ends(reading.header or [])) and ends.is_certain:
        return reading.doubt or checks.unread_vertices(evidence)
    unshared = None if reading.doubt else checks.unshared_columns(evidence)
    return unshared or checks.earlier_ids(evidence) or reading.doubt or checks.unread_vertices(evidence)


def settled(
    path: str,
    evidence: Evidence,
    edges: Edges,
    doubt: Doubt | None,
    missing: Collection[str] | None,
    spell: Callable[[dict[str, Any]], str] = as_flags,
    *,
    is_typed: bool = False,
) -> tuple[Edges, Reading, int]:
    """The final edges, their reading, and how many edges were lost to words for no vertex."""
    reading, listed = evidence.reading, lists.listed_vertices(evidence.reading, edges)
    if listed and listed.is_certain:
        reading, listed = replace(reading, split=listed.other.split), None
    for found in filter(None, (doubt, listed, *checks.withdrawn_rows(evidence), checks.inverse_types(evidence))):
        warn(f"in {path}, {evidence.reading.advice(found, spell)}")
    if evidence.width > 2:
        note(f"in {path}, {reading.describe_columns(evidence.width)}.")
    edges = lists.split_targets(edges, reading.split, bool(reading.edge_types)) if reading.split else edges
    has_parents = bool(roles.parent_columns(reading.header or [])) or checks.has_founders(evidence)
    if has_parents and missing is None:
        missing = spellings.codes_for_no_parent(path, edges, is_pedigree=len(reading.columns) > 2, is_typed=is_typed)
    edges, lost = spellings.respelled(path, edges, missing, has_parents, is_typed=is_typed)
    return edges, reading, lost
