"""What dancetag knows of dances: the catalogue, hints in names, and the final verdict."""
