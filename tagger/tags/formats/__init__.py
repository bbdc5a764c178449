"""Each format's tag as bytes. Nothing here knows what is worth writing."""
