"""The default method: tempo and dance chosen together. docs/reference/methods.md explains it."""
