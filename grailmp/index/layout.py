"""Where each label sits in a component's record, and how wide the record should be.

A record is a row of 32-bit words. Its four sections are multiples of four words:

    | low × D | post × D | below: hubs, Bloom bits, height | above: hubs, Bloom bits, tree |

`below` describes the component's descendants and `above` its ancestors, itself included in both. `height` is the
longest path to a sink, and `tree` the least rank in its subtree of the first traversal. A plain index has only
the first two sections.
"""

from dataclasses import dataclass

import numpy as np

from grailmp.support.memory import Array

_LINE = 16  # words in a cache line


@dataclass(frozen=True)
class Layout:
    labels: int  # D
    set_words: int  # in `below`, and again in `above`
    hub_words: int  # at the start of each
    bottom_up: bool  # the traversals ran on the reversed graph

    @property
    def lanes(self) -> int:
        return -(-self.labels // 4) * 4

    @property
    def below(self) -> int:
        return 2 * self.lanes

    @property
    def above(self) -> int:
        return self.below + self.set_words

    @property
    def words(self) -> int:
        return self.above + self.set_words

    def masks(self, plain: bool) -> Array:
        """The three rows that `rules_out` in native.h applies to a pair of records."""
        masks = np.zeros((3, self.words), np.int32)
        flipped, ordered, sets = masks
        ordered[: self.below] = -1
        flipped[: self.lanes] = -self.bottom_up
        flipped[self.lanes : self.below] = -(not self.bottom_up)
        if not plain:
            height = self.above - 1
            sets[self.below : height] = sets[self.above : -1] = -1
            flipped[height:] = ordered[height] = -1
        return masks


def choose_layout(components: int, edges: int, labels: int, *, plain: bool, bottom_up: bool) -> Layout:
    """Sparse graphs get one cache line, as their searches are short; denser ones repay more bits."""
    if plain:
        return Layout(labels, 0, 0, bottom_up)
    density = edges / max(components, 1)
    wanted = 4 if density < 3 else 12 if density < 8 else 28
    lanes = Layout(labels, 0, 0, bottom_up).lanes
    set_words = (-(-2 * (lanes + wanted) // _LINE) * _LINE) // 2 - lanes
    return Layout(labels, set_words, set_words // 6 + 1 if density < 8 else set_words * 3 // 4, bottom_up)
