"""Queries, playlists and counts."""
