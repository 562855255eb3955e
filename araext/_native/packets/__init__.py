"""Packets: where each one belongs in its message, and the two ends."""
