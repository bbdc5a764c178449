"""From a file to its samples, and from a file to the hash of its audio."""
