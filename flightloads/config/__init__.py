"""TOML files that users write, and the aircraft config."""
