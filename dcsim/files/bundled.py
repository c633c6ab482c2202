"""Where the models and inputs that ship with dcsim are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

MODELS = _ROOT / "models"
INPUTS = _ROOT / "inputs"
FOLDERS = (MODELS, INPUTS)
EXAMPLE_LOG = INPUTS / "synthetic-calls.csv"
EXAMPLE_SCENARIOS = INPUTS / "scenarios.toml"


def model_names() -> list[str]:
    return sorted(path.stem for path in MODELS.glob("*.toml"))


def region_names() -> list[str]:
    return sorted(path.parent.name for path in INPUTS.glob("*/zones.csv"))
