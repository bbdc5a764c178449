"""Turn the songs of a set into MP3 files, in a folder or for the player."""
