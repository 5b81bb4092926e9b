"""The options that a message advises, spelled for whoever will read it.

A message holds an `Option` where it names one. The command shows `Option("columns", (1, 2))` as `--columns 1,2`, and
Python shows it as `columns=(1, 2)`. The spelling is chosen when the option becomes text, so a constant may hold an
`Option` but not its text.
"""

from dataclasses import dataclass
from typing import ClassVar

# The command has these prefixes where it takes two files. In Python each file has a call of its own.
_PREFIXES = ("graph-", "query-", "index-")

Value = bool | int | str | tuple[int | str, ...] | list[str] | None


class Interface:
    """How the user is calling grailmp. The processes of a run take this over from their parent."""

    is_command: ClassVar[bool] = False


@dataclass(frozen=True)
class Option:
    name: str  # The command's name for it, without the leading dashes.
    # A bool turns a switch on or off, a tuple is one value with commas, and a list repeats the option.
    # With None, the message only names the option.
    value: Value = None

    def __str__(self) -> str:
        return self.as_flag() if Interface.is_command else self.as_keyword()

    def as_flag(self) -> str:
        """The option as it can be pasted into a shell."""
        if self.value is None or self.value is True:
            return self._flag
        if self.value is False:
            return f"--no-{self.name}"
        if isinstance(self.value, list):
            return " ".join(self._flag_with(item) for item in self.value)
        if isinstance(self.value, tuple):
            return self._flag_with(",".join(map(str, self.value)))
        return self._flag_with(str(self.value))

    def as_keyword(self) -> str:
        """The option as it can be pasted into a call."""
        keyword = self.name
        for prefix in _PREFIXES:
            keyword = keyword.removeprefix(prefix)
        keyword = keyword.replace("-", "_")
        if self.value is None:
            return f"{keyword}="
        if isinstance(self.value, str):
            return f"{keyword}={str(self.value)!r}"  # A member of an enumeration is shown as its word.
        return f"{keyword}={self.value!r}"

    @property
    def _flag(self) -> str:
        return "-o FILE" if self.name == "output" else f"--{self.name}"

    def _flag_with(self, text: str) -> str:
        import shlex

        if not text:
            return f'{self._flag} ""'
        # After a blank, a value with a leading dash would look like another option.
        joint = "=" if text.startswith("-") else " "
        return f"{self._flag}{joint}{shlex.quote(text)}"


def together(*options: Option) -> str:
    """Several options that must all be given."""
    separator = " " if Interface.is_command else ", "
    return separator.join(map(str, options))
