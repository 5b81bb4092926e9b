"""What someone may have meant who asked for a vertex that is not there."""

from __future__ import annotations

import re
import string
import unicodedata
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from grailmp.graph.vertices import Vertices
    from grailmp.support.memory import Array

_MOST = 3
_LONGEST_SLIP = 200  # characters
_LETTERS = string.ascii_letters + string.digits + "_-.:/+ "
_FOLDED = np.frombuffer(bytes(range(256)).lower().replace(b"_", b":").replace(b"-", b":").replace(b" ", b":"), np.uint8)
_CLOSING = np.isin(np.arange(256), list(b">)]}'\""))
_IS_ALPHANUMERIC = np.array([chr(code).isalnum() or code > 127 for code in range(256)])


def respelling(vertices: Vertices, asked: str) -> str | None:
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


def nearest_names(vertices: Vertices, asked: str, has_names: bool) -> list[str]:
    """A few, from the likeliest kind of mistake that gives any. Only a missing prefix needs a pass over all names."""
    bare = asked.strip(" \t<>()[]{}'\"")
    ends = [bare, *(bare[found.end() :] for found in re.finditer(r"[:/#_]", bare[:_LONGEST_SLIP]))]
    likely = _known(vertices, [*ends, asked.lower(), asked.upper(), asked.title(), asked.capitalize()])
    if likely or not has_names or not bare:
        return likely
    return _ending_with(vertices, bare.encode(errors="replace")) or _known(vertices, _slips(asked[: _LONGEST_SLIP + 1]))


def _known(vertices: Vertices, names: list[str]) -> list[str]:
    found = vertices.find_texts([name.encode(errors="replace") for name in names])
    return vertices.texts(np.array(list(dict.fromkeys(found[found < vertices.count].tolist()))[:_MOST], np.uint32))


def _slips(name: str) -> list[str]:
    """With two letters swapped, one too many, one wrong or one left out."""
    cuts = [(name[:i], name[i:]) for i in range(len(name) + 1)] if len(name) <= _LONGEST_SLIP else []
    letters = "".join(dict.fromkeys(_LETTERS + name + "äöüéèáàíóúñçßø"))
    swapped = [head + tail[1::-1] + tail[2:] for head, tail in cuts] + [head + tail[1:] for head, tail in cuts]
    return swapped + [head + letter + tail[skip:] for skip in (1, 0) for head, tail in cuts for letter in letters]


def _ending_with(vertices: Vertices, text: bytes) -> list[str]:
    """Names that are the text in any case, perhaps in brackets or after a prefix and zeros. The shortest come first."""
    keys, letters = vertices.keys[: vertices.count + 1].view(np.int64), vertices.text
    if not len(letters):
        return []
    ends = keys[1:] - _CLOSING[letters.take(keys[1:] - 1, mode="clip")]
    found = np.flatnonzero(_FOLDED[letters.take(ends - 1, mode="clip")] == _FOLDED[text[-1]])
    found = found[ends[found] - keys[found] >= len(text)]
    for back, letter in enumerate(reversed(text), 1):
        if len(found):
            found = found[_FOLDED[letters[ends[found] - back]] == _FOLDED[letter]]
    starts: Array = ends[found] - len(text)
    while (is_padded := (starts > keys[found]) & (letters[starts - 1] == ord("0"))).any() and text.isdigit():
        starts = starts - is_padded
    found = found[(starts == keys[found]) | ~_IS_ALPHANUMERIC[letters[starts - 1]]]
    return vertices.names(found[np.argsort(keys[found + 1] - keys[found], kind="stable")[:_MOST]])
