"""Make rules as compilers write them with -M. Each target leads to its prerequisites."""

import re
from collections.abc import Iterator

from grailmp.formats.account import Account
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import Line, first_rows
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError

# The start of a rule: one or more targets, and then one or two colons.
_RULE = re.compile(rb"(?:[^\s:\\]|\\.|:\S){1,999}?(?:[ \t](?:[^:]|:\S){0,999}?)?::?(?:[ \t]|$)")
_TARGET = re.compile(rb"[^\s:=]+:(\s|$)")
_COMPILED_TARGET = re.compile(rb'("[^"]+|\S+)\.(o|obj|lo|d|gch|pch|rmeta|rlib)"?[ \t:]')
_PATTERN_RULE = re.compile(rb"%[\w.]*: *\S*%")
_WORD = re.compile(r'"[^"]+"(?=:?(?:\s|$))|(?:\\[ #:]|\S)+')  # Compilers for Windows put quotes round a path.
_ESCAPE = re.compile(r"\\([ #:])|\$(\$)")
_COMMENT = re.compile(r"(?<!\\)#")
_SPECIAL_TARGET = re.compile(r"\.[A-Z_]+")
_ASSIGNMENT = r"(?:^|\s)(?:\w[\w.-]*\s*(?::{1,3}|[+?!])?=)"
_BEYOND_RULES = {  # A Makefile has these, and a list of dependencies does not.
    "a recipe": r"^\t|(?<!\\);",
    "a variable": rf"{_ASSIGNMENT}|(?<!\$)(?:\$\$)*\$(?!\$)",
    "grouped targets": r"&:",
    "a wildcard": r"(?<!\\)\*",
    "a pattern": r"^[^:]*(?<!\\)%[^:]*:|:[^:]*%[^:]*:",
}
_MAY_BE_BEYOND = re.compile(r"^\t|[;=$&%*]")  # This quick test spares most rules the slow ones above.
# A variable, a pattern, a recipe on the rule's line, grouped targets, order-only prerequisites or phony targets.
_MAKE_SYNTAX = re.compile(rb"\$[({]\w+[)}]|^\S*%\S*:\s|^[^:]+:[^;]*;\s+\S|^[^:]+&:\s|^[^|]+ \| [^|]+$|^\.PHONY:")
_ONLY_RULES = "Only plain Make rules, without variables, patterns and recipes, are read."
_MOST_EDGES_A_RULE = 10_000_000


def recognise(start: FileStart) -> bool:
    """Other lists have colons too, so it takes an object file, a continued line, or syntax that only Make has."""
    lines = first_rows(start.source)
    rows = [line.text for line in lines]
    if any(_PATTERN_RULE.match(text) for _, text in start.source.comments):
        return True
    if not rows:
        return False
    if re.match(_ASSIGNMENT.encode(), rows[0]) and any(_TARGET.match(row) for row in rows):
        return True
    first_rule = b" ".join(rows[:3]) if rows[0].endswith(b"\\") else rows[0]
    if not _RULE.match(first_rule):
        return False
    has_escapes = any(row.endswith(b"\\") or b"\\ " in row for row in rows)
    return bool(start.suggesting_extension or _COMPILED_TARGET.match(rows[0]) or has_escapes or _is_makefile(lines))


def _is_makefile(lines: list[Line]) -> bool:
    """Most such files are recognised only so that they can be refused with the cause."""
    is_indented = [line.raw.startswith(b"\t") for line in lines]
    has_recipes = any(is_indented) and not is_indented[0]
    if has_recipes:
        return True
    are_rules = all(_RULE.match(line.text) for line in lines)
    return are_rules and any(_MAKE_SYNTAX.search(line.text[:1000]) for line in lines)


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    for line, text in source.comments:  # In a table % starts a comment, so a first pattern rule has been skipped.
        if text.startswith(b"%") and b":" in text:
            raise InputError(source.name, line, _refusal(decoded(text), "a pattern"))
    edges = NamedEdges(source)
    special_rules = 0
    for ahead, rule in _rules(source.whole_text()):
        targets, prerequisites = _parse_rule(source, rule, ahead)
        if any(map(_SPECIAL_TARGET.fullmatch, targets)):
            special_rules += 1
            continue
        for target in targets:
            for name in prerequisites or [target]:  # A self-loop keeps a target that has none.
                edges.add(target, name)
    account = Account()
    account.count("special rules", special_rules)
    return edges.edges().graph(threads, account)


def _rules(text: str) -> Iterator[tuple[int, str]]:
    """Each one without comments and on one line, with the number of lines before it."""
    parts: list[str] = []
    for ahead, line in enumerate([*text.split("\n"), ""]):
        if "#" in line:
            line = _COMMENT.split(line, maxsplit=1)[0]
        part = line.rstrip()
        parts.append(part.removesuffix("\\"))
        if part.endswith("\\"):
            continue
        rule = " ".join(parts)
        if rule.strip():
            yield ahead + 1 - len(parts), rule
        parts = []


def _parse_rule(source: Source, rule: str, ahead: int) -> tuple[list[str], list[str]]:
    """Its targets and its prerequisites."""
    if _MAY_BE_BEYOND.search(rule):
        _check_is_plain(source, rule, ahead)
    words = _WORD.findall(rule)
    colons = [i for i, word in enumerate(words) if word.endswith(":") and not word.endswith("\\:")]
    if len(colons) != 1:
        raise source.error(
            f'expected "target: prerequisites", but found "{shown(rule.encode())}". {_ONLY_RULES}', ahead
        )
    colon = colons[0]
    targets = _names([*words[:colon], words[colon].rstrip(":")])
    prerequisites = _names(words[colon + 1 :])
    if len(targets) * len(prerequisites) > _MOST_EDGES_A_RULE:
        raise source.error(f"this rule makes more than the limit of {_MOST_EDGES_A_RULE:,} edges.", ahead)
    return targets, prerequisites


def _check_is_plain(source: Source, rule: str, ahead: int) -> None:
    unquoted = re.sub(r'"[^"]+"', "x", rule)
    for feature, pattern in _BEYOND_RULES.items():
        if re.search(pattern, unquoted):
            raise source.error(_refusal(rule, feature), ahead)


def _names(words: list[str]) -> list[str]:
    """The bar only marks the prerequisites after it as order-only."""
    return [_name(word) for word in words if word not in ("", "|")]


def _name(word: str) -> str:
    if len(word) > 2 and word[0] == word[-1] == '"':
        return word[1:-1]
    return _ESCAPE.sub(r"\1\2", word) if "\\" in word or "$" in word else word


def _refusal(rule: str, feature: str) -> str:
    return f'"{shown(rule.encode())}" has {feature}. {_ONLY_RULES}'
