"""The library: crawl, scan, store, query, correct and write tags."""
