"""Pure functions on arrays: spectra, onsets, periodicities and patterns."""
