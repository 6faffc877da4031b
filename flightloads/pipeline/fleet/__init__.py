"""The main job, which a fleet engineer repeats on a growing folder."""
