"""What the browser keeps in the working folder. A file is named by its path from there."""

import hashlib
import shutil
from contextlib import AbstractContextManager
from pathlib import Path

from werkzeug.datastructures import FileStorage
from werkzeug.utils import secure_filename

from dcsim.errors import InputError, listing
from dcsim.files import bundled
from dcsim.files.writing import Output, unused
from dcsim.runtime.confinement import confined, require_inside

UPLOADS, MODELS, SCENARIOS, SHIFTS, _SCRATCH = (
    Path("outputs", name) for name in ("uploads", "models", "scenarios", "shifts", "tmp")
)
# No GeoPackage or shapefile: GDAL goes by a file's contents, which can point at other files.
SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".gz", ".xlsx", ".parquet", ".geojson", ".toml")
_OWN = "with-settings.toml"


def confinement() -> AbstractContextManager[None]:
    return confined([Path.cwd(), *bundled.FOLDERS], "is outside the working folder.")


def scratch() -> Path:
    _SCRATCH.mkdir(parents=True, exist_ok=True)
    return _SCRATCH.absolute()


def _stem(name: str) -> str:
    return secure_filename(Path(name).name.partition(".")[0])[:60] or "upload"


def save_upload(upload: FileStorage) -> str:
    name = (upload.filename or "").replace("\\", "/")
    suffix = Path(name).suffix.lower()
    if suffix not in ("", *SUFFIXES):
        raise InputError(
            f"dcsim cannot take {Path(name).name!r} here. It takes {listing(SUFFIXES)} files."
        )
    path = unused(lambda ending: UPLOADS / f"{_stem(name)}{ending}{suffix}")
    with Output(force=False) as output, output.file(path) as draft:
        draft.touch(0o600)
        upload.save(draft)
    return path.as_posix()


def uploads() -> list[Path]:
    return sorted(path for path in UPLOADS.glob("[!.]*") if path.is_file())


def tables() -> list[str]:
    return [path.as_posix() for path in uploads() if path.suffix != ".toml"]


def delete_upload(name: str) -> None:
    for path in uploads():
        if path.as_posix() == name:
            require_inside(path.parent)
            path.unlink()


def models() -> list[str]:
    """The user's own, the newest first."""
    files = [*MODELS.glob("*/*.toml"), *UPLOADS.glob("*.toml"), *Path().glob("*.toml")]
    files = [file for file in files if file.is_file() and file.name != "pyproject.toml"]
    files.sort(key=lambda path: -path.stat().st_mtime)
    return list(dict.fromkeys(with_settings(file.as_posix()) for file in files))


def new_model(log: str) -> Path:
    """In a folder of its own, since `fit` writes tables beside it."""
    place = unused(lambda ending: MODELS / f"{_stem(log)}{ending}")
    require_inside(place)
    place.mkdir(parents=True)
    return place / "fitted.toml"


def discard_model(path: Path) -> None:
    shutil.rmtree(path.parent, ignore_errors=True)


def has_settings(model: str | Path) -> bool:
    return Path(model).name == _OWN and Path(model).parent.parent == MODELS


def _home(model: str) -> str:
    """The name under which the browser keeps what belongs to a model."""
    if Path(model).parent.parent == MODELS:
        return Path(model).parent.name
    return f"{_stem(model)}-{hashlib.sha256(ascii(model).encode()).hexdigest()[:4]}"


def settings_file(model: str) -> Path:
    return MODELS / _home(model) / _OWN


def with_settings(model: str) -> str:
    """Once a model has settings, it is never used without them."""
    return path.as_posix() if (path := settings_file(model)).is_file() else model


def scenario_file(model: str) -> Path:
    return SCENARIOS / f"{_home(model)}.toml"


def are_alike(model: str, other: str) -> bool:
    """Whether they are one model, with or without settings."""
    return _home(model) == _home(other)


def name_of(model: str) -> str:
    return _home(model) if Path(model).parent.parent == MODELS else Path(model).name
