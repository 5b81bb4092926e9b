"""Every option with its default and its check, once for the commands and for Python. It loads without numpy."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from grailmp.support.errors import OptionError, check_choice, check_range

STRUCTURES = ("auto", "grail")
TRAVERSALS = ("random", "pairs", "bottom-up")
SEARCHES = ("auto", "dfs", "bidirectional")
REACH_FORMATS = ("triples", "bits", "text", "csv", "jsonl")
DISTANCE_FORMATS = ("plain", "triples", "csv", "jsonl")
UNKNOWN_POLICIES = ("error", "false", "mark")
MODES = ("ring", "sequential", "shared-file", "split")
START_METHODS = ("fork", "spawn", "forkserver")

MAX_LABELS = 32
MAX_SEED = 2**64 - 1
MAX_WORKERS = 1024
MAX_SLOTS = 1024
MAX_BLOCK = 1 << 18
MAX_HOPS = 2**31 - 1

Columns = tuple[str | int, str | int]

MAY_DIFFER = {"may_differ": True}  # This marks an option that a resumed run need not share with the interrupted one.


def use_plain_types(options: Any) -> None:
    """numpy's scalars overflow, and are neither `True` nor fit for JSON, so Python's own take their place."""
    for option in fields(options):
        value = getattr(options, option.name)
        value = value.item() if getattr(value, "ndim", None) == 0 else value
        if "bool" in str(option.type) and value is not None:
            if value not in (False, True):
                raise OptionError(f"{option.name} must be True or False, not {value!r}.")
            value = bool(value)
        object.__setattr__(options, option.name, value)


def binding_options(options: Any, prefix: str = "") -> dict[str, Any]:
    """What a resumed run must share with the interrupted one: every option, unless it is marked otherwise."""
    return {prefix + f.name: getattr(options, f.name) for f in fields(options) if not f.metadata.get("may_differ")}


@dataclass(frozen=True, eq=False, repr=False)
class IndexOptions:
    labels: int = 4
    seed: int = 0
    traversal: str = "pairs"
    plain: bool = False
    memory: int | None = field(default=None, metadata=MAY_DIFFER)  # in bytes
    structure: str = field(default="auto", metadata=MAY_DIFFER)

    def __post_init__(self) -> None:
        use_plain_types(self)
        if self.memory is not None:
            check_range("memory", self.memory, 0, 2**63)
        check_range("labels", self.labels, 1, MAX_LABELS)
        check_range("seed", self.seed, 0, MAX_SEED)
        check_choice("traversal", self.traversal, TRAVERSALS)
        check_choice("structure", self.structure, STRUCTURES)

    @property
    def asks_for_grail(self) -> bool:
        return self.structure == "grail"


class IndexChoices(NamedTuple):
    """The index options that a user gave, which a saved index must not contradict. None leaves one open."""

    labels: int | None = None
    seed: int | None = None
    traversal: str | None = None
    plain: bool | None = None
    memory: int | None = None
    structure: str | None = None

    def with_defaults(self) -> IndexOptions:
        """A D that is given asks for GRAIL, unless a structure is given too."""
        given = {name: value for name, value in self._asdict().items() if value is not None}
        return IndexOptions(**{"structure": "auto" if self.labels is None else "grail", **given})


@dataclass(frozen=True, eq=False, repr=False)
class QueryOptions:
    """What decides the bytes of the answers, and how they are searched for."""

    format: str = "triples"
    unknown: str = "error"
    check: bool = False
    header: bool | None = None
    columns: Columns | None = None
    search: str = "auto"
    plain: bool = False
    max_hops: int = MAX_HOPS
    rebuild_threshold: float = 0.25
    separator: str | None = None

    def __post_init__(self) -> None:
        use_plain_types(self)
        check_choice("unknown", self.unknown, UNKNOWN_POLICIES)
        check_choice("search", self.search, SEARCHES)
        check_columns(self.columns)
        check_separator(self.separator)
        if self.plain and self.search == "bidirectional":
            raise OptionError("--plain uses the depth-first search alone, so it cannot go with --search bidirectional.")

    @property
    def needs_records(self) -> bool:
        return self.plain or self.search != "auto"


@dataclass(frozen=True, eq=False, repr=False)
class EngineOptions:
    """How the work is shared out, which never changes the answers."""

    workers: int
    mode: str = "ring"
    queue_size: int | None = None
    block_size: int | None = None
    start_method: str | None = None

    def __post_init__(self) -> None:
        use_plain_types(self)
        check_range("workers", self.workers, 0, MAX_WORKERS)
        check_choice("mode", self.mode, MODES)
        if self.queue_size is not None:
            check_range("queue_size", self.queue_size, 1, MAX_SLOTS)
        if self.block_size is not None:
            check_range("block_size", self.block_size, 1, MAX_BLOCK)
        if self.start_method is not None:
            check_choice("start_method", self.start_method, START_METHODS)

    @property
    def processes(self) -> int:
        """How many worker processes there will be."""
        return 0 if self.mode == "sequential" else self.workers

    @property
    def slots(self) -> int:
        return self.queue_size or min(2 * self.workers + 8, MAX_SLOTS)


def byte_count(size: int | str | None) -> int | None:
    """A number of bytes, or a text such as "512M" or "1.5 GiB". Every unit is a power of 1,024."""
    if not isinstance(size, str):
        return size
    found = re.fullmatch(r"(\d{1,19}(?:\.\d+)?) ?(?:([KMGT])i?)?B?", size.strip(), re.IGNORECASE | re.ASCII)
    if not found:
        raise OptionError(f'"{size}" is not a size. Give bytes, or a number with a unit, such as 512M or 2G.')
    return int(float(found[1]) * (1 << 10 * " KMGT".index((found[2] or " ").upper())))


def hop_limit(max_hops: int | None) -> int:
    if max_hops is None:
        return MAX_HOPS
    check_range("max_hops", max_hops, 0, 2**63)
    return min(int(max_hops), MAX_HOPS)


def check_separator(separator: str | None) -> None:
    if separator is not None and (
        not isinstance(separator, str) or not separator or re.search(r'["\r\n\0]|^\d$', separator)
    ):
        raise OptionError(
            f"a separator is a text such as tab, | or ::, without quotes or line ends, not {separator!r}."
        )


def word_list(words: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """From a list, or from a text with commas."""
    if words is None:
        return None
    listed = words.split(",") if isinstance(words, str) else list(words) if isinstance(words, Iterable) else [words]
    if not all(isinstance(word, str) for word in listed):
        raise OptionError(f"expected words, not {words!r}.")
    return tuple(word.strip() for word in listed if word.strip())


def check_columns(columns: Columns | None) -> None:
    if columns is not None and (
        isinstance(columns, (str, set)) or not hasattr(columns, "__len__") or len(columns) != 2
    ):
        raise OptionError(f"columns must be two names or numbers, not {columns!r}.")
