"""Peaks, levels and extremes."""
