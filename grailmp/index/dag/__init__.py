"""The condensation, and the passes over it that every structure uses."""
