"""What scans keep besides the tracks: analyses, known folders, and what has been told."""
