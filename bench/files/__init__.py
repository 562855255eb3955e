"""Whole commands on files and folders."""
