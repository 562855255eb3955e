"""How often the default code fails."""
