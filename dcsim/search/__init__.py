"""Simulation optimization: judge designs against constraints, race them, bisect and descend.

A design is any hashable thing that can be simulated: a staff, a roster, a fleet. All designs meet
the same replications (common random numbers). Nothing here knows the center or the road.
"""
