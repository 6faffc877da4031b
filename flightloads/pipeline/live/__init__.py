"""Live telemetry: recording a link, watching it while it runs, and playing a recording to one."""
