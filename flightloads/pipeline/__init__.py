"""The order of the steps, for one flight and for a fleet. Each module is the work behind one command."""
