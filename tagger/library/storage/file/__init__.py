"""The SQLite file itself: opening it safely, its schema, and the files beside it."""
