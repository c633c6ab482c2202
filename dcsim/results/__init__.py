"""What each command answers, as types that mypy checks and the reference is written from."""
