"""Bringing the bundle of an older index file up to date, one version at a time. No array is copied."""

from grailmp.support.bundle import Bundle


def _from_version_1(bundle: Bundle) -> Bundle:
    """Version 1 always has records, and never interval lists."""
    return bundle | Bundle({"components": len(bundle.arrays["dag.forward.indptr"]) - 1, "lists": None}, {})


def _from_version_2(bundle: Bundle) -> Bundle:
    """Its records have D rounded up to a multiple of four, and no paths. The first high is also the rank."""
    old = bundle.facts["layout"]
    lanes, sets = -(-old["labels"] // 4) * 4, old["set_words"]
    below, above, words = 2 * lanes, 2 * lanes + sets, 2 * (lanes + sets)
    layout = {"labels": old["labels"], "bottom_up": old["bottom_up"], "words": words, "high": lanes}
    if sets:
        layout |= {"below": below, "below_end": above - 1, "above": above, "above_end": words - 1}
        layout |= {"hub_words": old["hub_words"], "height": above - 1, "subtree": words - 1, "rank": lanes}
    return bundle | Bundle({"layout": layout}, {})


_STEPS = (_from_version_1, _from_version_2)


def migrated(bundle: Bundle) -> Bundle:
    for step in _STEPS[bundle.facts["version"] - 1 :]:
        bundle = step(bundle)
    return bundle
