"""A Dask cluster as an executor. Nothing connects to anything unless an address is given."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

from dcsim import __version__
from dcsim.errors import InputError
from dcsim.runtime.own_modules import packed
from dcsim.runtime.progress import announce
from dcsim.wording import mention

_CONNECTING_S = 10
_GLANCE_S, _WITHOUT_WORKERS_S = 1, 30


def _installed() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("dcsim")
    except PackageNotFoundError:
        return "none"


class Cluster:
    """A Dask cluster, as an executor. If a worker dies, the scheduler gives its task to another,
    which finds the same result."""

    def __init__(self, address: str) -> None:
        self._address = address
        try:
            import distributed
        except ImportError:
            raise InputError(
                f"{mention('scheduler')} needs the cluster extra. Install dcsim with it: "
                "pip install '.[cluster]'"
            ) from None
        try:
            self._client: Any = distributed.Client(
                address, timeout=_CONNECTING_S, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError, TypeError, AssertionError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            with self._explained():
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
        parcel = packed((work, item))
        with self._explained():
            task = self._client.submit(_run, parcel, pure=False)
        return SimpleNamespace(result=partial(self._result, task))

    def _result(self, task: Any) -> Any:
        """Dask raises a task's errors as it does its own, so only the status tells them apart."""
        from distributed import KilledWorker

        alone_s, patience_s = 0, _GLANCE_S
        with self._explained():
            while task.status != "error":
                try:
                    return task.result(patience_s)
                except Exception as error:
                    if task.status == "error":
                        break
                    if not isinstance(error, TimeoutError):
                        raise
                # The timeout covers the transfer too, and each attempt starts that anew.
                patience_s = 2 * patience_s if task.status == "finished" else _GLANCE_S
                if self._client.status != "running":
                    raise ConnectionError
                alone_s = 0 if self._client.nthreads() else alone_s + _GLANCE_S
                if alone_s == 2 * _GLANCE_S:
                    announce(
                        f"The cluster has no workers left. Waiting {_WITHOUT_WORKERS_S} s for one "
                        "to join."
                    )
                if alone_s > _WITHOUT_WORKERS_S:
                    raise InputError(
                        "The cluster has lost all its workers. Start some with `dask worker`, "
                        "and try again."
                    )
            failure, trace = task.exception(), task.traceback()
        if isinstance(failure, KilledWorker):
            raise InputError(
                "Each worker that took a part of this run was killed, perhaps for want of memory."
            )
        raise failure.with_traceback(trace)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"The scheduler at {self._address} is lost. Start it again, or leave out "
                f"{mention('scheduler')}."
            ) from None

    def shutdown(self) -> None:
        with suppress(OSError, CancelledError):
            self._client.close(timeout=2)


def _run(task: bytes) -> Any:
    import pickle

    work, item = pickle.loads(task)
    return work(item)
