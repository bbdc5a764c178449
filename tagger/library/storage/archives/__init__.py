"""Backup files, and those that the library makes of itself."""
