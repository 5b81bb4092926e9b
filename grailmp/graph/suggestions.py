"""What someone may have meant who asked for a vertex that is not there."""

from __future__ import annotations

import re
import string
import unicodedata
from typing import Protocol

import numpy as np

from grailmp.support.memory import Array

_MOST = 3  # The most names that are suggested.
_LONGEST_SLIP = 200  # The most characters in a name that is searched for typing mistakes.
_LETTERS = string.ascii_letters + string.digits + "_-.:/+ "
# These three tables have an entry for each byte. Folding ignores case, and takes all separators for the same.
_FOLDED = np.frombuffer(bytes(range(256)).lower().replace(b"_", b":").replace(b"-", b":").replace(b" ", b":"), np.uint8)
_CLOSING = np.isin(np.arange(256), list(b">)]}'\""))
_IS_ALPHANUMERIC = np.array([chr(code).isalnum() or code > 127 for code in range(256)])


class Directory(Protocol):
    """What the suggestions need to know of a graph's vertices. `Vertices` provides it."""

    count: int
    keys: Array
    text: Array

    def has(self, text: bytes) -> bool: ...
    def find_texts(self, texts: list[bytes]) -> Array: ...
    def texts(self, listed: Array) -> list[str]: ...
    def names(self, listed: Array) -> list[str]: ...


def respelling(vertices: Directory, asked: str) -> str | None:
    """Names must match exactly, but a spreadsheet or another system may have respelled one."""
    for spelling, difference in (
        (unicodedata.normalize("NFC", asked), "how its accents are encoded"),
        (unicodedata.normalize("NFD", asked), "how its accents are encoded"),
        (asked.replace("\xa0", " "), "a no-break space"),
        (asked.replace(" ", "\xa0"), "a no-break space"),
        (re.sub(r"^\+?0{0,99}(\d+)(\.0*)?$", r"\1", asked), "how the number is written"),
        (f"{asked}.0", "how the number is written"),
    ):
        if spelling != asked and vertices.has(spelling.encode(errors="replace")):
            return f"it has {spelling}, which differs in {difference}"
    return None


def nearest_names(vertices: Directory, asked: str, has_names: bool) -> list[str]:
    """A few, from the likeliest kind of mistake that gives any. Only a missing prefix needs a pass over all names."""
    bare = asked.strip(" \t<>()[]{}'\"")
    ends = [bare, *(bare[found.end() :] for found in re.finditer(r"[:/#_]", bare[:_LONGEST_SLIP]))]
    likely = _known(vertices, [*ends, asked.lower(), asked.upper(), asked.title(), asked.capitalize()])
    if likely or not has_names or not bare:
        return likely
    return _ending_with(vertices, bare.encode(errors="replace")) or _known(vertices, _slips(asked[: _LONGEST_SLIP + 1]))


def _known(vertices: Directory, names: list[str]) -> list[str]:
    """The first few of these names that the graph has, without repeats."""
    found = vertices.find_texts([name.encode(errors="replace") for name in names])
    distinct = list(dict.fromkeys(found[found < vertices.count].tolist()))
    return vertices.texts(np.array(distinct[:_MOST], np.uint32))


def _slips(name: str) -> list[str]:
    """The names that differ from this one by a single typing mistake."""
    if len(name) > _LONGEST_SLIP:
        return []
    cuts = [(name[:i], name[i:]) for i in range(len(name) + 1)]
    letters = "".join(dict.fromkeys(_LETTERS + name + "äöüéèáàíóúñçßø"))
    swapped = [head + tail[1::-1] + tail[2:] for head, tail in cuts]
    deleted = [head + tail[1:] for head, tail in cuts]
    replaced = [head + letter + tail[1:] for head, tail in cuts for letter in letters]
    inserted = [head + letter + tail for head, tail in cuts for letter in letters]
    return swapped + deleted + replaced + inserted


def _ending_with(vertices: Directory, text: bytes) -> list[str]:
    """Names that are the text in any case, perhaps in brackets or after a prefix and zeros. The shortest come first."""
    keys = vertices.keys[: vertices.count + 1].view(np.int64)
    letters = vertices.text
    if not len(letters):
        return []
    ends = keys[1:] - _CLOSING[letters.take(keys[1:] - 1, mode="clip")]
    found = np.flatnonzero(_FOLDED[letters.take(ends - 1, mode="clip")] == _FOLDED[text[-1]])
    found = found[ends[found] - keys[found] >= len(text)]
    for back, letter in enumerate(reversed(text), 1):
        if len(found):
            found = found[_FOLDED[letters[ends[found] - back]] == _FOLDED[letter]]
    starts: Array = ends[found] - len(text)
    while text.isdigit():  # A number may have zeros before it.
        is_padded = (starts > keys[found]) & (letters[starts - 1] == ord("0"))
        if not is_padded.any():
            break
        starts = starts - is_padded
    is_whole_name = starts == keys[found]
    follows_separator = ~_IS_ALPHANUMERIC[letters[starts - 1]]
    found = found[is_whole_name | follows_separator]
    lengths = keys[found + 1] - keys[found]
    return vertices.names(found[np.argsort(lengths, kind="stable")[:_MOST]])
