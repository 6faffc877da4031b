"""Bytes in, blocks of channel samples out. `formats` lists the drivers; `driver` says what one must do."""
