"""The page's long jobs, which run behind it one at a time."""
