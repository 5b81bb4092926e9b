"""Answers and graphs as text."""
