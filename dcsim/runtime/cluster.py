"""A Dask cluster as an executor. Nothing connects to anything unless an address is given."""

from collections.abc import Callable
from typing import Any

from dcsim import __version__
from dcsim.errors import InputError
from dcsim.runtime.own_modules import packed

_CONNECTING_S = 10


def _installed() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("dcsim")
    except PackageNotFoundError:
        return "none"


class Cluster:
    """If a worker dies, the scheduler gives its task to another, which finds the same result."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs the cluster extra. Install dcsim with it: "
                "pip install '.[cluster]'"
            ) from None
        try:
            self._client: Any = distributed.Client(
                address, timeout=_CONNECTING_S, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError, TypeError, AssertionError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            self.count = self._checked_threads(address)
        except BaseException:
            self._client.close()
            raise

    def _checked_threads(self, address: str) -> int:
        try:
            self._client.wait_for_workers(1, timeout=_CONNECTING_S)
            versions = set(self._client.run(_installed).values())
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with `dask worker`."
            ) from None
        except ImportError:
            versions = {"none"}
        if versions != {__version__}:
            raise InputError(
                f"Every worker needs dcsim {__version__}, and they have: "
                f"{', '.join(sorted(versions))}."
            )
        return int(sum(self._client.nthreads().values()))

    def submit(self, work: Callable[[Any], Any], item: Any) -> Any:
        return self._client.submit(_run, packed((work, item)), pure=False)

    def shutdown(self) -> None:
        self._client.close()


def _run(task: bytes) -> Any:
    import pickle

    work, item = pickle.loads(task)
    return work(item)
