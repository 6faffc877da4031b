"""Cycles and their damage."""
