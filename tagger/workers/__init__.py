"""Worker processes: starting them cheaply, and feeding them."""
