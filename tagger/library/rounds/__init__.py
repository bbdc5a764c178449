"""Practice rounds: choose the songs, fit them to the floor, and export them."""
