"""What packets, shards and streams share in Python: the budget, and the wording of counts."""
