"""Where things lie in each file format, in bytes. The audio hash and the tags build on this."""
