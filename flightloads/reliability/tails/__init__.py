"""NACA's optimum tail loads (RM L57E30, equations 33 to 40)."""
