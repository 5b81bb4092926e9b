"""Make rules as compilers write them with -M. Each target leads to its prerequisites."""

import re

from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import first_rows
from grailmp.graph.digraph import Digraph

_FIRST_RULE = re.compile(rb"(?:[^\s:\\]|\\.|:\S){1,999}?(?:[ \t](?:[^:]|:\S){0,999}?)?::?(?:[ \t]|$)")
_WORD = re.compile(r"(?:\\[ #:]|\S)+")
_ESCAPE = re.compile(r"\\([ #:])|\$(\$)")
_MOST_EDGES_A_RULE = 10_000_000


def recognise(start: FileStart) -> bool:
    """Other lists have colons too, so it takes an object file, a continued line or an escaped blank."""
    rows = [row.text for row in first_rows(start.source)]
    if not rows or not _FIRST_RULE.match(b" ".join(rows[:3] if rows[0].endswith(b"\\") else rows[:1])):
        return False
    is_compiled = re.match(rb"\S+\.(o|obj|lo|d|gch|pch|rmeta|rlib)[ \t:]", rows[0])
    return bool(start.extension or is_compiled) or any(row.endswith(b"\\") or b"\\ " in row for row in rows)


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    edges, words, first = NamedEdges(source), list[str](), 0
    for ahead, line in enumerate([*source.whole_text().split("\n"), ""]):
        first, text = first if words else ahead, re.split(r"(?<!\\)#", line, maxsplit=1)[0].rstrip()
        words += _WORD.findall(text.removesuffix("\\"))
        if text.endswith("\\") or not words:
            continue
        colon = next((i for i, word in enumerate(words) if word.endswith(":") and not word.endswith("\\:")), None)
        if colon is None or any(
            word in ("=", ":=", "?=", "+=", ";") or re.search(r"(?<!\$)\$[({]", word) for word in words
        ):
            cause = f'expected "target: prerequisites", but found "{shown(" ".join(words).encode())}".'
            raise source.error(f"{cause} Only rules without variables and recipes are read.", first)
        words[colon] = words[colon].rstrip(":")
        targets, needed = (
            [
                _ESCAPE.sub(r"\1\2", word) if "\\" in word or "$" in word else word
                for word in part
                if word not in ("", "|")
            ]
            for part in (words[: colon + 1], words[colon + 1 :])
        )
        if len(targets) * len(needed) > _MOST_EDGES_A_RULE:
            raise source.error(f"this rule makes more than the limit of {_MOST_EDGES_A_RULE:,} edges.", first)
        for target in (target for target in targets if target != ".PHONY"):
            for name in needed or [target]:
                edges.add(target, name)
        words = []
    return edges.edges().graph(threads)
