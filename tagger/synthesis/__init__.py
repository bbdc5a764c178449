"""Synthetic dance music, for training and for the demo."""
