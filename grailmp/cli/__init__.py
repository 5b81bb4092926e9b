"""Options, messages and exit codes: a module for each command, imported when that command runs."""
