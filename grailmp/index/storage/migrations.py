"""Bringing the bundle of an older index file up to date, one version at a time. No array is copied."""

from typing import Any

import numpy as np

from grailmp.support.bundle import Bundle


def _from_version_1(bundle: Bundle) -> Bundle:
    """Version 1 always has records, and never interval lists."""
    return bundle | Bundle({"components": len(bundle.arrays["dag.forward.indptr"]) - 1, "lists": None}, {})


def _from_version_2(bundle: Bundle) -> Bundle:
    """Its records have D rounded up to a multiple of four, and no paths. The first high is also the rank.

    It has an array for every structure, empty or not, and its keys also stand for the components.
    """
    old = bundle.facts["layout"]
    lanes = -(-old["labels"] // 4) * 4
    sets = old["set_words"]
    below = 2 * lanes
    above = below + sets
    words = above + sets
    layout = {"labels": old["labels"], "bottom_up": old["bottom_up"], "words": words, "high": lanes}
    if sets:
        layout |= {"below": below, "below_end": above - 1, "above": above, "above_end": words - 1}
        layout |= {"hub_words": old["hub_words"], "height": above - 1, "subtree": words - 1, "rank": lanes}
    has_closure = len(bundle.arrays["closure"]) > 0
    lists = bundle.facts["lists"]
    has_complete_lists = lists and lists["is_complete"]
    searches = words or not (has_closure or has_complete_lists)
    facts = {"layout": layout if searches else None, "closure": {} if has_closure else None}
    return bundle | Bundle(facts, {"component": bundle.arrays["keys"].view(np.uint32)[::2]})


def _from_version_3(bundle: Bundle) -> Bundle:
    """Every component has a record, and no label is short. Those are the defaults of the facts that it lacks."""
    return bundle


_STEPS = (_from_version_1, _from_version_2, _from_version_3)


def migrated(bundle: Bundle) -> Bundle:
    for step in _STEPS[bundle.facts["version"] - 1 :]:
        bundle = step(bundle)
    return bundle


def bundle_of_old_pickle(state: dict[str, Any]) -> Bundle:
    """From the attributes of a `ReachIndex` that release 0.2 pickled."""
    forward = state["forward"]
    lists = state["lists"]
    facts = {"vertices": {"count": state["vertices"]}, "components": forward.num_vertices}
    facts |= {"layout": vars(state["layout"]), "lists": lists and vars(lists)}
    arrays = {name.replace("_", "."): state[name] for name in ("keys", "records", "closure_keys", "closure")}
    arrays |= {f"lists.{name}": getattr(lists, name) for name in ("spans", "heads", "lines") if lists}
    arrays |= forward.arrays("dag.forward") | state["backward"].arrays("dag.backward")
    return _from_version_2(Bundle(facts, arrays))
