"""The order of the steps, for one flight and for a fleet. Most modules are the work behind one command."""
