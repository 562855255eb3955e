"""araext and its peers, each behind the same interface."""
