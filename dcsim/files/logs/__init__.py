"""Call logs: which column holds what, and the calls that the rows stand for."""
