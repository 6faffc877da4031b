"""Rare events over a fleet's life (RTO-MP-AVT-147, paper 16)."""
