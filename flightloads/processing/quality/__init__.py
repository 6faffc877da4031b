"""Finding the samples that are not loads."""
