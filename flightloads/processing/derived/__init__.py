"""Channels that are computed from others, on reading."""
