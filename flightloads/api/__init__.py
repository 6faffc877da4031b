"""The Python interface. Its functions are reached as `flightloads.open_flight` and so on."""
