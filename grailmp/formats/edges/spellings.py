"""Names that stand for no vertex, or for the same one as another name. Only all the names together can tell."""

import re
import shlex
import unicodedata
from collections.abc import Collection

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.tables.cells import MISSING_WORDS
from grailmp.graph.vertices import NO_VERTEX, Kind, Spelling, Vertices, joined
from grailmp.support.errors import warn
from grailmp.support.memory import Array

_LOOKED_AT = 1000  # names
_NO_PARENT = "0 -1 . - ? * unknown Unknown UNKNOWN".split()


def respelled(
    path: str, edges: Edges, missing: Collection[str] | None, has_parents: bool, *, is_typed: bool
) -> tuple[Edges, int]:
    """The edges without the words for no vertex, and with one spelling for each id. Also how many edges that took away.

    `missing` are those words, if the user gave them. `has_parents` says that the header calls a column so. In a
    typed table a text is a name unless the user says otherwise.
    """
    if not edges.has_names and not missing:
        return edges, 0
    vertices = edges.vertices
    numbers, spellings = vertices.spellings()
    found = vertices.find_texts(
        [word.encode(errors="replace") for word in missing] if missing is not None else list(MISSING_WORDS)
    )
    absent = found[found != NO_VERTEX]
    kept = np.ones(vertices.count, np.bool_)
    kept[absent] = False
    are_ids = bool(kept.any() and spellings[kept].max() < Spelling.NO_NUMBER)
    if missing is None and (is_typed or not are_ids):
        absent = np.array([v for v in absent if _is_missing(path, edges, v, kept, has_parents, is_typed)], np.uint32)
        kept[:], kept[absent] = True, False
    if is_typed:
        are_ids = bool(len(absent) and kept.any() and spellings[kept].max() == Spelling.SHORTEST)
    lost = int(np.count_nonzero(~(kept[edges.sources] & kept[edges.targets]))) if len(absent) else 0
    if are_ids:
        for name in vertices.texts(np.flatnonzero(spellings == Spelling.ROUNDED)[:1]):
            warn(
                f"{path} has the id {name}, which may have lost digits as a float. Save the ids as whole numbers "
                "or text."
            )
        return edges.with_ids(numbers, kept), lost
    if not is_typed:
        _warn_of_two_spellings(path, vertices, numbers, spellings)
    if len(absent):
        renamed = np.where(kept, np.cumsum(kept) - 1, NO_VERTEX).astype(np.uint32)
        edges = edges.renamed(joined([(vertices, np.flatnonzero(kept))]), renamed)
    return edges, lost


def codes_for_no_parent(path: str, edges: Edges, *, is_pedigree: bool, is_typed: bool) -> list[str] | None:
    """A pedigree writes 0, a sign or a word for an unknown parent. Elsewhere -1 may be a root, or mean none."""
    found = {code: edges.vertices.find(code.encode()) for code in _NO_PARENT}
    codes = [code for code, vertex in found.items() if vertex != NO_VERTEX and not (edges.sources == vertex).any()]
    if is_pedigree and edges.has_names and edges.vertices.has(b"0.0"):  # A column of floats spells 0 so.
        zeros = edges.vertices.find_texts([b"0", b"0.0"])
        codes += [] if np.isin(edges.sources, zeros).any() else ["0.0"]
    if is_pedigree and codes:
        return [*codes, *(word.decode() for word in MISSING_WORDS if not is_typed)]
    for code in (code for code in codes if code != "0"):
        advice = f'Say which with --missing={shlex.quote(code)} or --missing "".'
        warn(f"{path} has the parent {code}, which may mean none. {advice}")
    return None


def _is_missing(path: str, edges: Edges, vertex: int, others: Array, has_parents: bool, is_typed: bool) -> bool:
    """Among names, such a word can be one. It then comes in both columns, as a rule."""
    word, names = edges.vertices.names(np.array([vertex]))[0], edges.vertices.names(np.flatnonzero(others)[:_LOOKED_AT])
    if word in ("\\N", "#N/A", "<NA>") and not is_typed:
        return True
    if (edges.sources == vertex).any() and (edges.targets == vertex).any():
        return False
    is_among_codes = bool(names) and all(re.search(r"\d", name) for name in names)
    if not is_typed and (is_among_codes or (has_parents and word in ("NULL", "NaN", "nan", "null"))):
        return True
    if word != "NA" or (has_parents and not any(len(name) == 2 and name.isupper() for name in names)):
        warn(
            f'{path} has "{word}", which is read as a name but may mean no vertex. Say which with --missing '
            f'{shlex.quote(word)} or --missing "".'
        )
    return False


def _warn_of_two_spellings(path: str, vertices: Vertices, numbers: Array, spellings: Array) -> None:
    floats = np.flatnonzero(spellings == Spelling.AS_FLOAT)
    for vertex in floats[vertices.find_numbers(numbers[floats]) != NO_VERTEX][:1]:
        name = vertices.names(np.array([vertex]))[0]
        warn(
            f"{path} has both {name} and {numbers[vertex]}. Among names they are two vertices; spell them alike "
            "if they are one."
        )


def warn_of_lookalikes(path: str, vertices: Vertices) -> None:
    if vertices.kind != Kind.NAMES or vertices.text.max(initial=0) < 0x80:
        return
    if unicodedata.is_normalized("NFKC", str(vertices.text.data, errors="replace")):
        return
    wide = np.unique(
        np.searchsorted(vertices.keys, np.flatnonzero(vertices.text >= 0xC0).astype(np.uint64), side="right") - 1
    )
    seen: dict[str, str] = {}
    for name in vertices.names(wide):
        form = unicodedata.normalize("NFKC", name)
        other = seen.setdefault(form, name if form == name or vertices.find(form.encode()) == NO_VERTEX else form)
        if other != name:
            warn(
                f"{path} has both {other!a} and {name!a}, which differ only in Unicode form, in width or in a no-break "
                "space. They are two vertices; spell them alike if they are one."
            )
            return


def count_case_variants(vertices: Vertices) -> int:
    """The names that differ from an earlier one only in case."""
    if vertices.kind != Kind.NAMES:
        return 0
    return vertices.count - len({name.casefold() for name in vertices.names(vertices.everyone())})
