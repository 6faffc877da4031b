"""TMATS, the text that describes a tape: its syntax (`attributes`), and the meaning of its groups."""
