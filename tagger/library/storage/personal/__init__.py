"""What people entered, and its history."""
