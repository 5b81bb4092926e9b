"""Names that stand for no vertex, or for the same one as another name. Only all the names together can tell."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.tables.cells import MISSING_WORDS, SPREADSHEET_ERROR
from grailmp.graph.vertices import NO_VERTEX, Kind, Spelling, Vertices, joined
from grailmp.support.advice import Option
from grailmp.support.errors import warn
from grailmp.support.memory import Array

_LOOKED_AT = 1000  # The number of names or rows that a guess goes by.
_ZEROS = ("0", "0.0", "\uff10")  # The last is a zero of full width.
_DITTO_MARKS = ('"', "\u3003", "\u201d", "\t")  # Two of them side by side look like a quoted tab.
_PLACEHOLDERS = ("-", "--", "\u2013", "\u2014", "?", "none", "(none)", "(blank)")  # People type these in empty cells.
_NO_PARENT = (*_ZEROS, "-1", ".", "-", "?", "*", "unknown", "Unknown", "UNKNOWN")


class Respelled(NamedTuple):
    edges: Edges
    absent: Sequence[str] = ()  # The words that were taken for no vertex.
    lost: int = 0  # The number of edges that had a word for no vertex.
    example: tuple[str, int] | None = None  # A float, and the id that it became.
    strays: Sequence[str] = ()  # The names that are read as vertices, but are unlike all the others.


def respelled(
    path: str, edges: Edges, missing: Collection[str] | None, has_parents: bool, *, is_typed: bool
) -> Respelled:
    """The edges without the words for no vertex, and with one spelling for each id.

    `missing` are those words, if they are known. `has_parents` says that the header calls a column so. In a typed
    table a text is a name unless the user says otherwise.
    """
    if not edges.has_names and not missing:
        return Respelled(edges)
    vertices = edges.vertices
    numbers, spellings = vertices.spellings()
    if missing is None:
        absent = _guess_absent(path, edges, spellings, has_parents, is_typed)
    else:
        absent = _known(vertices, [word.encode(errors="replace") for word in missing])
    is_kept = _all_but(absent, vertices.count)
    lost = int(np.count_nonzero(~(is_kept[edges.sources] & is_kept[edges.targets]))) if len(absent) else 0
    words = vertices.texts(absent)

    if _are_ids(spellings[is_kept], has_absent=bool(words), is_typed=is_typed):
        _warn_of_rounding(path, vertices, spellings)
        floats = np.flatnonzero(is_kept & (spellings != Spelling.SHORTEST))[:1]
        example = (vertices.texts(floats)[0], int(numbers[floats[0]])) if len(floats) else None
        return Respelled(edges.with_ids(numbers, is_kept), words, lost, example)

    if not is_typed:
        _warn_of_two_spellings(path, vertices, numbers, spellings)
    strays = _strays(edges, is_kept & (spellings == Spelling.NO_NUMBER)) if missing is None else []
    if words:
        renamed = np.where(is_kept, np.cumsum(is_kept) - 1, NO_VERTEX).astype(np.uint32)
        edges = edges.renamed(joined([(vertices, np.flatnonzero(is_kept))]), renamed)
    return Respelled(edges, words, lost, strays=strays)


def _are_ids(spellings: Array, *, has_absent: bool, is_typed: bool) -> bool:
    """Whether the vertices with these spellings, which are all but the absent ones, are whole numbers."""
    if not len(spellings):
        return False
    if is_typed:
        return has_absent and bool(spellings.max() == Spelling.SHORTEST)
    return bool(spellings.max() < Spelling.NO_NUMBER)


def _warn_of_rounding(path: str, vertices: Vertices, spellings: Array) -> None:
    if names := vertices.texts(np.flatnonzero(spellings == Spelling.ROUNDED)[:1]):
        advice = "Save the ids as whole numbers or text."
        warn(f"{path} has the id {names[0]}, which may have lost digits as a float. {advice}")


def _strays(edges: Edges, is_word: Array) -> list[str]:
    """Ditto marks, placeholders, and the few words among ids that a footer, a unit or odd digits leave."""
    vertices = edges.vertices
    marked = _known(vertices, [mark.encode() for mark in (*_DITTO_MARKS, *_PLACEHOLDERS)])
    marks = vertices.texts(marked)
    count = int(np.count_nonzero(is_word))
    are_few = count <= max(2, vertices.count // 100) and 2 * count < vertices.count
    if not are_few:
        return marks
    rows = np.flatnonzero(is_word[edges.sources] | is_word[edges.targets])[:_LOOKED_AT]
    pairs = zip(edges.sources[rows].tolist(), edges.targets[rows].tolist(), strict=True)
    rows_of = Counter(vertex for pair in pairs for vertex in set(pair) if is_word[vertex])
    names = vertices.texts(np.array(list(rows_of), np.uint32))
    # A word that has several edges, such as "root", is there on purpose.
    words = [name for name, times in zip(names, rows_of.values(), strict=True) if times == 1 or name.isdecimal()]
    return list(dict.fromkeys(marks + words))


def _known(vertices: Vertices, names: list[bytes]) -> Array:
    found = vertices.find_texts(names)
    return np.unique(found[found != NO_VERTEX])


def _all_but(absent: Array, count: int) -> Array:
    is_kept = np.ones(count, np.bool_)
    is_kept[absent] = False
    return is_kept


def _guess_absent(path: str, edges: Edges, spellings: Array, has_parents: bool, is_typed: bool) -> Array:
    """Among ids, each of the usual words stands for no vertex. So does a spreadsheet's error anywhere."""
    vertices = edges.vertices
    marked = [] if is_typed else vertices.names(vertices.holding(ord("#"))[:_LOOKED_AT])
    errors = [name.encode() for name in marked if SPREADSHEET_ERROR.fullmatch(name.encode())]
    candidates = _known(vertices, [*MISSING_WORDS, *errors])
    others = _all_but(candidates, vertices.count)
    if not is_typed and others.any() and spellings[others].max() < Spelling.NO_NUMBER:
        return candidates
    return np.array([v for v in candidates if _is_missing(path, edges, v, others, has_parents, is_typed)], np.uint32)


def codes_for_no_parent(path: str, edges: Edges, *, is_pedigree: bool, is_typed: bool) -> list[str] | None:
    """A pedigree writes 0, a sign or a word for an unknown parent. Elsewhere -1 may be a root, or mean none."""

    def is_only_a_parent(code: str) -> bool:
        vertex = edges.vertices.find(code.encode())
        return vertex != NO_VERTEX and not (edges.sources == vertex).any()

    codes = list(filter(is_only_a_parent, _NO_PARENT))
    if not is_pedigree:
        for code in codes:
            if code not in _ZEROS:
                warn(f"{path} has the parent {code}, which may mean none. {_advice_on_missing(code)}")
        return None
    if edges.vertices.has(b"0") and "0" not in codes:  # A vertex 0 has a row, so 0.0 is that one.
        codes = [code for code in codes if code not in _ZEROS]
    if not codes:
        return None
    return codes if is_typed else [*codes, *map(bytes.decode, MISSING_WORDS)]


def _advice_on_missing(word: str) -> str:
    return f"Say which with {Option('missing', word)} or {Option('missing', '')}."


def _is_missing(path: str, edges: Edges, vertex: int, others: Array, has_parents: bool, is_typed: bool) -> bool:
    """Among names, such a word can be one. It then comes in both columns, as a rule."""
    word = edges.vertices.names(np.array([vertex]))[0]
    is_never_a_name = word in ("\\N", "<NA>") or word.startswith("#")
    if is_never_a_name and not is_typed:
        return True
    if (edges.sources == vertex).any() and (edges.targets == vertex).any():
        return False
    names = edges.vertices.names(np.flatnonzero(others)[:_LOOKED_AT])
    is_among_codes = bool(names) and all(re.search(r"\d", name) for name in names)
    is_null_parent = has_parents and word in ("NULL", "NaN", "nan", "null")
    if not is_typed and (is_among_codes or is_null_parent):
        return True
    is_among_countries = any(len(name) == 2 and name.isupper() for name in names)  # NA is Namibia.
    is_likely_a_name = word == "NA" and (is_among_countries or not has_parents)
    if not is_likely_a_name:
        warn(f'{path} has "{word}", which is read as a name but may mean no vertex. {_advice_on_missing(word)}')
    return False


def _warn_of_two_spellings(path: str, vertices: Vertices, numbers: Array, spellings: Array) -> None:
    floats = np.flatnonzero(spellings == Spelling.AS_FLOAT)
    doubled = floats[vertices.find_numbers(numbers[floats]) != NO_VERTEX]
    if len(doubled):
        both = f"{vertices.names(doubled[:1])[0]} and {numbers[doubled[0]]}"
        warn(f"{path} has both {both}. Among names they are two vertices; spell them alike if they are one.")


def warn_of_lookalikes(path: str, vertices: Vertices) -> None:
    is_ascii = vertices.kind != Kind.NAMES or vertices.text.max(initial=0) < 0x80
    if is_ascii or unicodedata.is_normalized("NFKC", str(vertices.text.data, errors="replace")):
        return
    name_of_form: dict[str, str] = {}
    for name in vertices.names(_beyond_ascii(vertices)):
        form = unicodedata.normalize("NFKC", name)
        is_form_a_vertex = form != name and vertices.has(form.encode())
        other = name_of_form.setdefault(form, form if is_form_a_vertex else name)
        if other != name:
            warn(
                f"{path} has both {other!a} and {name!a}, which differ only in Unicode form, in width or in a no-break "
                "space. They are two vertices; spell them alike if they are one."
            )
            return


def _beyond_ascii(vertices: Vertices) -> Array:
    """The vertices whose names have a character of several bytes."""
    places = np.flatnonzero(vertices.text >= 0xC0).astype(np.uint64)
    return np.unique(np.searchsorted(vertices.keys, places, side="right") - 1)


def count_case_variants(vertices: Vertices) -> int:
    """The number of names that differ from an earlier one only in case."""
    if vertices.kind != Kind.NAMES:
        return 0
    return vertices.count - len({name.casefold() for name in vertices.names(vertices.everyone())})
