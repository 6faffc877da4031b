"""PCM telemetry: bits to frames (`synchroniser`), frames to channels (`decommutator`)."""
