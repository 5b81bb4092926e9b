"""How wide a component's record is. `_filters.pxd` says what it holds."""

from dataclasses import dataclass

_LINE = 16  # words in a cache line


@dataclass(frozen=True)
class Layout:
    labels: int  # D
    set_words: int  # that describe the descendants, and again the ancestors; 0 in a plain index
    hub_words: int  # among those
    bottom_up: bool  # the traversals ran on the reversed graph

    @property
    def lanes(self) -> int:
        """D, rounded up to whole vectors."""
        return -(-self.labels // 4) * 4

    @property
    def words(self) -> int:
        return 2 * (self.lanes + self.set_words)


def choose_layout(components: int, edges: int, labels: int, *, plain: bool, bottom_up: bool) -> Layout:
    """Sparse graphs get one cache line, as their searches are short; denser ones repay more bits."""
    if plain:
        return Layout(labels, 0, 0, bottom_up)
    density = edges / max(components, 1)
    wanted = 4 if density < 3 else 12 if density < 8 else 28
    lanes = Layout(labels, 0, 0, bottom_up).lanes
    set_words = (-(-2 * (lanes + wanted) // _LINE) * _LINE) // 2 - lanes
    return Layout(labels, set_words, set_words // 6 + 1 if density < 8 else set_words * 3 // 4, bottom_up)
