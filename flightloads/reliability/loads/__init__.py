"""The largest load of a life: assumed, tabulated, from a mission analysis, or fitted to measured flights."""
