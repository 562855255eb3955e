"""Streams: the header of their packets, and the two ends."""
