"""The page's routes, one module for each of its parts."""
