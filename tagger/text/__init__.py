"""What people type: numbers, ranges and text files."""
