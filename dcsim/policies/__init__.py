"""Dispatch and relocation policies, a file for each, and the measures that they share."""
