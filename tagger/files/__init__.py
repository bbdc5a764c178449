"""Find the audio files in folders."""
