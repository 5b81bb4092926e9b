"""The order of a timeline's lanes, which is the same in its trace and in its picture."""

from grailmp.support import timeline
from grailmp.support.timeline import Span

_KINDS = (timeline.PHASES, "thread", "reader", "worker", "collector")


def lanes_of(spans: list[Span]) -> list[str]:
    """From the top of the timeline to its bottom."""
    return sorted({span.lane for span in spans}, key=_place)


def _place(lane: str) -> tuple[int, list[int]]:
    """Lanes are sorted by their kind, and then by the numbers in their names."""
    kind, *words = lane.replace(",", "").split()
    return _KINDS.index(kind), [int(word) for word in words if word.isdecimal()]
