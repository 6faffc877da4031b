"""Frequency content, and how steady it is."""
