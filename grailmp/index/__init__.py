"""The condensation, its labels, and the searches over them."""
