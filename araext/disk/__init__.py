"""Writing a file so that nothing is lost, and nobody gains access by it."""
