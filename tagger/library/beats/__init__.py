"""Beats and bars: tracked on demand, cached, and summed up as grids for DJ software."""
