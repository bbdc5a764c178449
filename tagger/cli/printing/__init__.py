"""Messages, tables and lists."""
