"""Zones, bases, roads and driving times, and the files that they are read from."""
