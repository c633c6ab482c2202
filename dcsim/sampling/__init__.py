"""Drawing luck. All of it is drawn before an engine runs."""
