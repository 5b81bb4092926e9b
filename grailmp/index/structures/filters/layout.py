"""Where each field of a component's record lies. `_filters.pxd` says what they hold."""

from __future__ import annotations

from typing import NamedTuple

_LINE, _VECTOR = 16, 8  # words in a cache line, and in a wide vector
_MOST_WORDS = 128
_CACHED, _DENSE = 100_000, 4  # So few components, with more edges each than this, repay wide records.
_DEEP = 200  # levels
TREES = 4  # So many depth-first traversals keep their subtrees, or else only one does.


class Layout(NamedTuple):
    """Places and sizes in 32-bit words. The default is that of an index without records."""

    labels: int = 0  # D
    bottom_up: bool = False  # The intervals are those of the reversed graph.
    words: int = 0
    high: int = 0  # The lows of the intervals come first.
    path_words: int = 0
    hub_words: int = 0  # A plain index has none, and no field after these.
    below: int = 0  # The paths, the hubs and the Bloom bits that describe the descendants start here,
    below_end: int = 0
    above: int = 0  # and those that describe the ancestors here.
    above_end: int = 0
    subtree: int = 0
    rank: int = 0
    height: int = 0
    trees: int = 1  # words from `subtree` on, and from `rank` on

    @staticmethod
    def plain(labels: int, bottom_up: bool) -> Layout:
        return Layout(labels, bottom_up, -(-labels // 4) * 8, labels)

    @staticmethod
    def arranged(labels: int, bottom_up: bool, words: int, path_words: int, hub_words: int, trees: int) -> Layout:
        """What is folded in the same direction lies together, and in a cache line of its own if that is near.

        Several `trees` are those of depth-first traversals, in which a component's rank is also its high.
        """
        witnesses, end = path_words + hub_words, words - _own_words(trees)
        middle = labels + end // 2
        aligned = (middle + _LINE // 2 - 1) // _LINE * _LINE
        middle = aligned if 2 * labels + witnesses < aligned < end - witnesses else middle
        first, second = (2 * labels, middle), (middle, end)
        below, above = (second, first) if bottom_up else (first, second)
        own = end, end + 1 if trees == 1 else labels, words - 1
        return Layout(labels, bottom_up, words, labels, path_words, hub_words, *below, *above, *own, trees)

    @property
    def is_plain(self) -> bool:
        return not self.hub_words

    def folded_words(self, upward: bool) -> tuple[int, int]:
        """The span of a record that describes the ancestors if `upward`, and else the descendants."""
        middle = self.words if self.is_plain else min(self.below_end, self.above_end)
        return (0, middle) if upward == self.bottom_up else (middle, self.words)


def filter_layouts(components: int, edges: int, depth: int, labels: int, bottom_up: bool, trees: int) -> list[Layout]:
    """The best first, and then narrower ones. Paths prove most in a deep graph, and hubs in a shallow one."""
    taken, is_rich = 2 * labels + _own_words(trees), components <= _CACHED and edges > _DENSE * components
    layouts = []
    for wanted in (48, 16, 4)[not is_rich :]:
        words = min(-(-(taken + wanted) // _VECTOR) * _VECTOR, _MOST_WORDS)
        side = (words - taken) // 2
        witnesses = side - max(side // 5, 1)
        path_words = min(witnesses // 2, 8) if depth >= _DEEP else 0
        layouts.append(Layout.arranged(labels, bottom_up, words, path_words, witnesses - path_words, trees))
    return layouts


def _own_words(trees: int) -> int:
    """For the subtrees, the rank if it needs a word, and the height."""
    return 3 if trees == 1 else trees + 1
