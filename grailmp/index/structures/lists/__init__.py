"""Exact interval lists."""
