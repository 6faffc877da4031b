"""The flight file and the spectra file. docs/hdf5-layout.md is their specification."""
