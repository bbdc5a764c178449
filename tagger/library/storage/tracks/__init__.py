"""The tracks: finding them, and keeping their verdicts up to date."""
