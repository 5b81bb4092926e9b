"""Every option with its default and its check, once for the commands and for Python. It loads without numpy."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from grailmp.support.advice import Option
from grailmp.support.errors import OptionError, check_choice, check_range


class Choice(str, Enum):
    """One of the words that an option takes. It is that word in messages and in JSON."""

    __str__ = str.__str__

    @classmethod
    def words(cls) -> tuple[str, ...]:
        return tuple(map(str, cls))

    @classmethod
    def of(cls: type[Chosen], option: str, word: object) -> Chosen:
        check_choice(option, word, cls.words())
        return cls(word)


class StructureChoice(Choice):
    AUTO = "auto"
    GRAIL = "grail"


class Traversal(Choice):
    RANDOM = "random"
    PAIRS = "pairs"
    BOTTOM_UP = "bottom-up"


class Search(Choice):
    AUTO = "auto"
    DFS = "dfs"
    BIDIRECTIONAL = "bidirectional"


class Unknown(Choice):
    ERROR = "error"
    FALSE = "false"
    MARK = "mark"


class Only(Choice):
    REACHABLE = "reachable"
    UNREACHABLE = "unreachable"


class Mode(Choice):
    RING = "ring"
    SEQUENTIAL = "sequential"
    SHARED_FILE = "shared-file"
    SPLIT = "split"

    @property
    def cuts_the_file(self) -> bool:
        """Whether it does without a reader, and so needs a regular file."""
        return self in (Mode.SHARED_FILE, Mode.SPLIT)


Chosen = TypeVar("Chosen", bound=Choice)

REACH_FORMATS = ("triples", "bits", "text", "csv", "jsonl", "rows")
DISTANCE_FORMATS = ("plain", "triples", "csv", "jsonl", "rows")
START_METHODS = ("fork", "spawn", "forkserver")

MAX_LABELS = 32
MAX_SEED = 2**64 - 1
MAX_WORKERS = 1024
MAX_SLOTS = 1024
MAX_BLOCK = 1 << 18
MAX_HOPS = 2**31 - 1

Columns = Sequence[str | int]
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "blank": " ", "space": " ", "comma": ",", "semicolon": ";", "bar": "|"}

MAY_DIFFER = {"may_differ": True}  # This marks an option that a resumed run need not share with the interrupted one.


class Condition(NamedTuple):
    """One condition of --where on the cells of a column."""

    column: Any
    value: str
    is_equal: bool = True


def use_plain_types(options: Any) -> None:
    """numpy's scalars overflow, and are neither `True` nor fit for JSON, so Python's own take their place.

    A word becomes the member of its `Choice`.
    """
    for option in fields(options):
        value = getattr(options, option.name)
        value = value.item() if getattr(value, "ndim", None) == 0 else value
        if isinstance(option.default, Choice):
            value = option.default.of(option.name, value)
        elif "bool" in str(option.type) and value is not None:
            if value not in (False, True):
                raise OptionError(f"{option.name} must be True or False, not {value!r}.")
            value = bool(value)
        object.__setattr__(options, option.name, value)


def binding_options(options: Any, prefix: str = "") -> dict[str, Any]:
    """What a resumed run must share with the interrupted one: every option, unless it is marked otherwise."""
    return {prefix + f.name: getattr(options, f.name) for f in fields(options) if not f.metadata.get("may_differ")}


@dataclass(frozen=True, eq=False, repr=False)
class IndexOptions:
    """What decides how an index is built."""

    labels: int = 4
    seed: int = 0
    traversal: Traversal = Traversal.PAIRS
    plain: bool = False
    memory: int | None = field(default=None, metadata=MAY_DIFFER)  # in bytes
    structure: StructureChoice = field(default=StructureChoice.AUTO, metadata=MAY_DIFFER)

    def __post_init__(self) -> None:
        use_plain_types(self)
        if self.memory is not None:
            check_range("memory", self.memory, 0, 2**63)
        check_range("labels", self.labels, 1, MAX_LABELS)
        check_range("seed", self.seed, 0, MAX_SEED)

    @property
    def asks_for_grail(self) -> bool:
        return self.structure == StructureChoice.GRAIL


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
        given.setdefault("structure", StructureChoice.AUTO if self.labels is None else StructureChoice.GRAIL)
        return IndexOptions(**given)


@dataclass(frozen=True, eq=False, repr=False)
class QueryOptions:
    """What decides the bytes of the answers, and how they are searched for."""

    format: str = "triples"
    unknown: Unknown = Unknown.ERROR
    check: bool = False
    header: bool | None = None
    columns: Columns | None = None
    search: Search = Search.AUTO
    plain: bool = False
    max_hops: int = MAX_HOPS
    rebuild_threshold: float = 0.25
    separator: str | None = None
    only: Only | None = None

    def __post_init__(self) -> None:
        use_plain_types(self)
        object.__setattr__(self, "only", None if self.only is None else Only.of("only", self.only))
        check_columns(self.columns)
        object.__setattr__(self, "columns", None if self.columns is None else tuple(self.columns))
        check_separator(self.separator)
        if self.plain and self.search == Search.BIDIRECTIONAL:
            plain = Option("plain", True)
            search = Option("search", "bidirectional")
            raise OptionError(f"{plain} uses the depth-first search alone, so it cannot go with {search}.")

    @property
    def needs_records(self) -> bool:
        return self.plain or self.search != Search.AUTO


@dataclass(frozen=True, eq=False, repr=False)
class EngineOptions:
    """How the work is shared out, which never changes the answers."""

    workers: int
    mode: Mode = Mode.RING
    queue_size: int | None = None
    block_size: int | None = None
    start_method: str | None = None

    def __post_init__(self) -> None:
        use_plain_types(self)
        check_range("workers", self.workers, 0, MAX_WORKERS)
        if self.queue_size is not None:
            check_range("queue_size", self.queue_size, 1, MAX_SLOTS)
        if self.block_size is not None:
            check_range("block_size", self.block_size, 1, MAX_BLOCK)
        if self.start_method is not None:
            check_choice("start_method", self.start_method, START_METHODS)

    @property
    def processes(self) -> int:
        """How many worker processes there will be."""
        return 0 if self.mode == Mode.SEQUENTIAL else self.workers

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
    number, unit = found.groups()
    power = "KMGT".index(unit.upper()) + 1 if unit else 0
    return int(float(number) * 1024**power)


def hop_limit(max_hops: int | None) -> int:
    if max_hops is None:
        return MAX_HOPS
    check_range("max_hops", max_hops, 0, 2**63)
    return min(int(max_hops), MAX_HOPS)


def check_separator(separator: str | None) -> None:
    if separator is None:
        return
    is_text = isinstance(separator, str) and separator != ""
    if not is_text or re.search(r'["\r\n\0]|^\d$', separator):
        raise OptionError(
            f"a separator is a text such as tab, | or ::, without quotes or line ends, not {separator!r}."
        )


def word_list(words: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """From a list, or from a text with commas."""
    if words is None:
        return None
    listed = words.split(",") if isinstance(words, str) else _as_list(words)
    if not all(isinstance(word, str) for word in listed):
        raise OptionError(f"expected words, not {words!r}.")
    return tuple(word.strip() for word in listed if word.strip())


def _as_list(given: Any) -> list[Any]:
    """The items of a collection. A text, or anything else, is a single item."""
    is_collection = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if is_collection else [given]


def separator_text(given: str) -> str:
    return _SEPARATOR_WORDS.get(given, given)


def check_columns(columns: Columns | None, *, may_be_more: bool = False) -> None:
    if columns is None:
        return
    is_sequence = hasattr(columns, "__len__") and not isinstance(columns, (str, set))
    size = len(columns) if is_sequence else 0
    is_right_size = size >= 2 if may_be_more else size == 2
    if not is_right_size:
        wanted = "two or more" if may_be_more else "two"
        raise OptionError(f"columns must be {wanted} names or numbers, not {columns!r}.")


def conditions(where: str | Iterable[str] | Mapping[Any, Any] | None) -> tuple[Condition, ...] | None:
    """From texts such as "active=1" and "type!=synonym", or from a mapping of columns to their values."""
    if isinstance(where, Mapping):
        return tuple(Condition(name, "" if value is None else str(value)) for name, value in where.items()) or None
    if where is None:
        return None
    found = []
    for text in _as_list(where):
        parts = re.fullmatch(r"([^=]+?)(!=|==?)(.*)", text, re.DOTALL) if isinstance(text, str) else None
        if not parts:
            raise OptionError(f"a condition is COLUMN=VALUE or COLUMN!=VALUE, not {text!r}.")
        column, operator, value = parts.groups()
        found.append(Condition(column.strip(), value.strip(" "), is_equal=operator != "!="))
    return tuple(found) or None
