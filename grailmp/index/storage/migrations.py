"""Bringing the bundle of an older index file up to date, one version at a time. No array is copied."""

from grailmp.support.bundle import Bundle


def _from_version_1(bundle: Bundle) -> Bundle:
    """Version 1 always has records, and never interval lists."""
    return bundle | Bundle({"components": len(bundle.arrays["dag.forward.indptr"]) - 1, "lists": None}, {})


_STEPS = (_from_version_1,)


def migrated(bundle: Bundle) -> Bundle:
    for step in _STEPS[bundle.facts["version"] - 1 :]:
        bundle = step(bundle)
    return bundle
