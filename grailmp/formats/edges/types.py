"""Picking edges by their type."""

from collections.abc import Callable, Collection

from grailmp.formats.tables.dialect import shown
from grailmp.support.errors import InputError

_LISTED = 30


def check_types(
    path: str,
    wanted: Collection[str],
    seen: Collection[str],
    spellings: Callable[[str], set[str]] = lambda name: {name},
) -> None:
    """Refuse a type that no edge has. `spellings` gives the ways to ask for one that was seen."""
    known = {spelling for name in seen for spelling in spellings(name)}
    for name in wanted:
        if name not in known:
            listed = ", ".join(shown(other.encode()) for other in sorted(seen)[:_LISTED])
            if len(seen) > _LISTED:
                listed += ", ..."
            others = f"The types are: {listed}." if seen else "It has no types."
            raise InputError(path, None, f'no edge has the type "{name}". {others}')
