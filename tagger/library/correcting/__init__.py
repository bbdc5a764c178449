"""The user's corrections, and what they teach."""
