"""A folder as one long file: its members, what has become of them, and putting them back."""
