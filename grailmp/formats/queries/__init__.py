"""Tables about a graph that is known already: pairs, operations and values."""
