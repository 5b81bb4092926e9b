"""Pickles of release 0.2 name this module. `storage/migrations.py` reads them."""


class Layout:
    """Such a pickle puts its attributes here."""
