"""Typed errors. Only the command line turns them into exit codes."""

import functools
import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

Thing = TypeVar("Thing")


def public(thing: Thing) -> Thing:
    """Tracebacks, `help` and new pickles then call it grailmp.X. Its module keeps it too, for older pickles.

    `inspect` cannot find the source of a class that is renamed so. That is a fair price only for the errors.
    """
    thing.__module__ = "grailmp"
    return thing


@public
class GrailError(Exception):
    """The base of every error that grailmp raises on purpose."""

    def __str__(self) -> str:
        return printable(super().__str__(), keeps_lines=True)


@public
class InputError(GrailError, ValueError):
    """A file cannot be read, or holds something wrong. `line` counts from 1, and is None for the file as a whole."""

    def __init__(self, path: str, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path = path
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{printable(place)}: {printable(self.args[2], keeps_lines=True)}"


@public
class IndexFileError(InputError):
    """A saved index is truncated, damaged, foreign or from a newer release."""


@public
class UnknownVertexError(GrailError, LookupError):
    """A vertex is not in the graph."""

    def __init__(self, vertex: Any, known: str, nearest: Callable[[], list[str]] | None = None) -> None:
        """The `nearest` names are looked for only when the message is needed, since many a caller just catches this."""
        super().__init__(vertex, known)
        self.vertex = vertex
        self._nearest = functools.cache(nearest) if nearest else None

    def __reduce__(self) -> tuple[Any, ...]:
        nearest: Any = functools.partial(list, self._nearest()) if self._nearest else None
        attributes = {name: value for name, value in vars(self).items() if name != "_nearest"}
        return type(self), (*self.args, nearest), attributes

    def __str__(self) -> str:
        names = " or ".join(name[:200] for name in self._nearest()) if self._nearest else ""
        suggestion = f" Did you mean {names}?" if names else ""
        return printable(f"vertex {self.vertex} is not in the graph ({self.args[1]}).{suggestion}")


@public
class CycleError(GrailError, ValueError):
    """The graph has a cycle, and the question needs one without.

    `cycle` lists its vertices. Each has an edge to the next, and the last to the first.
    """

    def __init__(self, message: str = "", cycle: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.cycle = list(cycle)


@public
class OptionError(GrailError, ValueError):
    """An argument is out of range, or does not go with another."""


@public
class LimitError(GrailError, MemoryError):
    """The work needs more memory than there is, or exceeds one of grailmp's limits."""


@public
class RunError(GrailError, RuntimeError):
    """A run failed for a reason other than its input: a dead process, a full disk, an unreachable cluster."""


@public
class GrailWarning(UserWarning):
    """Something was worked around, or a file could be read in another way, which the message names."""


class Note(str):
    """A remark for someone at a terminal. Only a command listens for one, so in Python it is dropped."""

    listener: ClassVar[Callable[["Note"], None] | None] = None


class ReadingNote:
    """What was left out of a file. A batch job needs that most, so a command shows it even without a terminal."""

    listener: ClassVar[Callable[[str], None] | None] = None

    @classmethod
    def send(cls, message: str) -> None:
        if cls.listener:
            cls.listener(printable(message))


def warn(message: str) -> None:
    """It points at the caller's line. A thread of our own has none."""
    text = printable(message, keeps_lines=True)
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("grailmp", "contextlib", "threading"):
        frame = frame.f_back
        level += 1
    if frame:
        warnings.warn(text, GrailWarning, stacklevel=level)
    else:
        warnings.warn_explicit(text, GrailWarning, "grailmp", 0)


def note(message: str) -> None:
    if Note.listener:
        Note.listener(Note(printable(message)))


def printable(text: str, *, keeps_lines: bool = False) -> str:
    """With an escape for each character that a terminal would obey or hide."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or (keeps_lines and c == "\n") else repr(c)[1:-1] for c in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        advice = "" if isinstance(value, str) else " Give the word as a string."
        raise OptionError(f"{name} must be one of {', '.join(choices)}, not {value!r}.{advice}")


def check_range(name: str, value: Any, least: int, most: int) -> None:
    is_whole_number = hasattr(value, "__index__") and not getattr(value, "ndim", False)
    if not is_whole_number or not least <= value <= most:
        raise OptionError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
