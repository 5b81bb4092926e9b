"""The public classes and functions, and the steps that they share with the commands."""
