"""From a recording to an estimate, by any method."""

# Raise this when the same audio and model would give another estimate.
ANALYSIS_VERSION = 4
# Told by the scan that listens again because of the last raise.
ANALYSIS_NEWS = "It listens to them again, to hear which dances each suits. Your choices stay."
