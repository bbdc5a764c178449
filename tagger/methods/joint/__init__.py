"""The default method: tempo and dance chosen together. docs/methods.md explains it."""
