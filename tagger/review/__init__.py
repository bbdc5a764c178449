"""The local web page for correcting tracks by ear."""
