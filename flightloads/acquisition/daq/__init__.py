"""Other makers' formats, through their own libraries."""
