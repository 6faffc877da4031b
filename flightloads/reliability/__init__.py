"""Spectra and strength in, risk out: one module for each model. `cases` reads a case file and picks its model."""
