"""Random variates. All are drawn before an engine runs."""
