"""Find the floor in a log: its lines, who answers them and in what order, and why callers wait.

Each file finds one kind of rule, and only where the log supports it.
"""
