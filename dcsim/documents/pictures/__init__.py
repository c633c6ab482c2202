"""Charts and maps. Each is a generator, so that only a renderer that shows it pays for it."""
