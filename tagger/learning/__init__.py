"""Labelled sets, training, evaluation and model files."""
