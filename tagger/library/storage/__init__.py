"""The SQLite file: its schema, and the verdicts that it keeps up to date."""
