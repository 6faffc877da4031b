"""What processing yields and a spectra file holds. Every result merges, so a fleet is a merge of flights.

The field names of these dataclasses are the names in the spectra file.
"""
