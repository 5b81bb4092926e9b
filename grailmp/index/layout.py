"""How wide a component's record is. `_filters.pxd` says what it holds."""

from dataclasses import dataclass

_LINE = 16  # words in a cache line


@dataclass(frozen=True)
class Layout:
    """The default is that of an index without records."""

    labels: int = 0  # D
    set_words: int = 0  # that describe the descendants, and again the ancestors; 0 in a plain index
    hub_words: int = 0  # among those
    bottom_up: bool = False  # the traversals ran on the reversed graph

    @property
    def lanes(self) -> int:
        """D, rounded up to whole vectors."""
        return -(-self.labels // 4) * 4

    @property
    def words(self) -> int:
        return 2 * (self.lanes + self.set_words)


def filter_layouts(components: int, edges: int, labels: int, bottom_up: bool) -> list[Layout]:
    """The best first, and then narrower ones. A sparse graph's searches are short, so it gets one cache line."""
    density, lanes = edges / max(components, 1), Layout(labels).lanes
    widths = [(-(-2 * (lanes + wanted) // _LINE) * _LINE) // 2 - lanes for wanted in (28, 12, 4)]
    return [
        Layout(labels, words, words // 6 + 1 if density < 8 else words * 3 // 4, bottom_up)
        for words in widths[2 if density < 3 else 1 if density < 8 else 0 :]
    ]
