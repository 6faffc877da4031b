"""ARINC 717 flight recorder data: subframes of 12-bit words, one a second, four to a frame."""
