"""Where each field of a component's record lies. `_filters.pxd` says what they hold."""

from __future__ import annotations

from typing import NamedTuple

TREES = 4  # The number of depth-first traversals that keep their subtrees, if more than one does.


class Widths(NamedTuple):
    """The words that the filters beside the intervals take on each side of a record."""

    paths: int = 0
    hubs: int = 0
    bloom_below: int = 0
    bloom_above: int = 0


class RecordLayout(NamedTuple):
    """Places and sizes in 32-bit words. The default is that of an index without records."""

    labels: int = 0  # This is D.
    bottom_up: bool = False  # The intervals are those of the reversed graph.
    words: int = 0
    high: int = 0  # The lows of the intervals come first.
    path_words: int = 0
    hub_words: int = 0
    below: int = 0  # The paths, the hubs and the Bloom bits that describe the descendants start here.
    below_end: int = 0
    above: int = 0  # Those that describe the ancestors start here.
    above_end: int = 0
    subtree: int = 0
    rank: int = 0
    height: int = 0  # A plain index has nothing but intervals, so this is 0.
    trees: int = 1  # The number of words from `subtree` on, and from `rank` on.
    short_labels: int = 0  # The number of labels that take one word each. They follow the highs of the others.

    @staticmethod
    def plain(labels: int, bottom_up: bool) -> RecordLayout:
        return RecordLayout(labels, bottom_up, words=2 * labels, high=labels)

    @staticmethod
    def arranged(labels: int, short_labels: int, bottom_up: bool, widths: Widths, trees: int) -> RecordLayout:
        """What is folded in the same direction lies together. Nothing is padded, so each label has its price.

        Several `trees` are those of depth-first traversals, in which a component's rank is also its high.
        """
        whole_labels = labels - short_labels
        interval_words = 2 * whole_labels + short_labels
        below_words = widths.paths + widths.hubs + widths.bloom_below
        above_words = widths.paths + widths.hubs + widths.bloom_above
        below = interval_words + above_words if bottom_up else interval_words
        subtree = below + below_words
        rank = subtree + 1 if trees == 1 else whole_labels
        height = subtree + 2 if trees == 1 else subtree + trees
        above = interval_words if bottom_up else height + 1
        return RecordLayout(
            labels,
            bottom_up,
            words=max(height + 1, above + above_words),
            high=whole_labels,
            path_words=widths.paths,
            hub_words=widths.hubs,
            below=below,
            below_end=below + below_words,
            above=above,
            above_end=above + above_words,
            subtree=subtree,
            rank=rank,
            height=height,
            trees=trees,
            short_labels=short_labels,
        )

    @property
    def whole_labels(self) -> int:
        return self.labels - self.short_labels

    @property
    def is_plain(self) -> bool:
        return not self.height

    def folded_words(self, upward: bool) -> tuple[int, int]:
        """The span of a record that describes the ancestors if `upward`, and else the descendants. It may be empty."""
        second_side = self.below if self.bottom_up else self.above
        middle = self.words if self.is_plain else second_side
        return (0, middle) if upward == self.bottom_up else (middle, self.words)
