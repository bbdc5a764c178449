"""From a recording to an estimate, by any method."""

# Raise this when the same audio and model would give another estimate.
ANALYSIS_VERSION = 3
