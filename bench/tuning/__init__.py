"""Tools for changing the engine. No page shows their tables."""
