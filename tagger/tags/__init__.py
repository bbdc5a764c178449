"""Read tags, and change our few fields in them while every other byte stays."""
