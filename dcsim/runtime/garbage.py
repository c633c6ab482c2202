"""For processes of dcsim's own, not for a program that imports it."""

import atexit
import gc


def collect_less_garbage() -> None:
    """The libraries bring half a million objects, which the collector would keep going through."""
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)
