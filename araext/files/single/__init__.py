"""A single file and its sidecar."""
