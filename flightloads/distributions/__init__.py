"""Probability distributions, their fits, and the statistics of counts."""
