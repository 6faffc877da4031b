"""Samples in, spectra out. `flight_analysis` runs the steps; every statistic is an accumulator (see `stretches`)."""
