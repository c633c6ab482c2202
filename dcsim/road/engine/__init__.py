"""The road's one engine: a calendar of typed events, and a compiled handler for each type.

A `RoadRun` sets a replication up. Its time is kept by the compiled loop in `events.py`, by a
center's kernel, or by the salabim components in `components.py`.
"""
