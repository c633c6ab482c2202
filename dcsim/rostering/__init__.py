"""Who works when: people on dated shifts, within the rules."""
