"""The structures that answer reachability. `base.py` has their interface, and `table.py` lists them."""
