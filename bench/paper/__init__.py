"""The paper's codes, and their simulation."""
