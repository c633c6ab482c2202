"""The names that mean something of their own in a model, and what a user's name may be."""

ALL = "all"
DEFAULT = "default"
NULLIFIER = "nullifier"
UNKNOWN = "unknown"
RESERVED = (ALL, DEFAULT, NULLIFIER, "distribution")


def name_of(label: str) -> str:
    """A log's label, as a name that a model can have."""
    name = "".join(one if one.isprintable() else " " for one in label).strip()[:90] or UNKNOWN
    return f"{name} calls" if name in RESERVED else name
