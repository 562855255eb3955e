"""The calls that programs make: packets, shards and streams."""
