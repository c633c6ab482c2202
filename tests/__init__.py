"""A package, so that it goes before any installed one that is also named `tests`."""
