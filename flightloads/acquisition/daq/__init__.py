"""The formats of other makers' data acquisition systems."""
