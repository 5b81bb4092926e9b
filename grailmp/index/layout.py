"""Where each field of a component's record lies. `_filters.pxd` says what they hold."""

from __future__ import annotations

from dataclasses import dataclass

LINE = 16  # words in a cache line
_OWN_WORDS = 3  # subtree, rank and height


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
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

    @staticmethod
    def plain(labels: int, bottom_up: bool) -> Layout:
        return Layout(labels, bottom_up, -(-labels // 4) * 8, labels)

    @staticmethod
    def arranged(labels: int, bottom_up: bool, words: int, path_words: int, hub_words: int) -> Layout:
        """What is folded in the same direction lies together, and in a cache line of its own if that is near."""
        witnesses, end = path_words + hub_words, words - _OWN_WORDS
        middle = labels + end // 2
        aligned = (middle + LINE // 2 - 1) // LINE * LINE
        middle = aligned if 2 * labels + witnesses < aligned < end - witnesses else middle
        first, second = (2 * labels, middle), (middle, end)
        below, above = (second, first) if bottom_up else (first, second)
        return Layout(labels, bottom_up, words, labels, path_words, hub_words, *below, *above, end, end + 1, end + 2)

    @property
    def is_plain(self) -> bool:
        return not self.hub_words

    def folded_words(self, upward: bool) -> tuple[int, int]:
        """The span of a record that describes the ancestors if `upward`, and else the descendants."""
        middle = self.words if self.is_plain else min(self.below_end, self.above_end)
        return (0, middle) if upward == self.bottom_up else (middle, self.words)


def filter_layouts(components: int, edges: int, depth: int, labels: int, bottom_up: bool) -> list[Layout]:
    """The best first, and then narrower ones."""
    import os

    if spec := os.environ.get("LAYOUT"):
        return [Layout.arranged(labels, bottom_up, *map(int, spec.split(",")))]
    layouts = []
    for wanted in (16, 4):
        words = -(-(2 * labels + _OWN_WORDS + wanted) // LINE) * LINE
        room = (words - 2 * labels - _OWN_WORDS) // 2
        path_words = room // 2 if depth > 100 else 0
        layouts.append(Layout.arranged(labels, bottom_up, words, path_words, max((room - path_words) // 3, 1)))
    return layouts
