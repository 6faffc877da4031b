"""Flights with known truth: `scenario` → `flight_plan` → `motion` → `instruments` → `recordings`."""
