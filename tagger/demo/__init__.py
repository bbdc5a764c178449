"""Synthetic dance music, for a newcomer with no recordings at hand."""
