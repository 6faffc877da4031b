"""IRIG 106 Chapter 10 tapes. `tape` is the driver; it hands packets to one decoder for each recorder channel."""
