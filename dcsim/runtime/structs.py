"""State with named fields, which Python and compiled code share.

A `Struct` is one object with many fields, and compiled code gets it as a single pointer. numba's
own tuples are copied at every call, which makes code over a large one slow to compile, and its
classes count references and cannot be cached. A `Row` is a line of a table of numbers.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from struct import pack, unpack
from types import NoneType, UnionType
from typing import (
    Any,
    ClassVar,
    Generic,
    Protocol,
    Self,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numba
import numpy as np
from numba import types
from numba.np.numpy_support import as_dtype
from numpy.typing import NDArray

from dcsim.arrays import Rows
from dcsim.runtime.lowering import HookType, StructType, hook_words

T = TypeVar("T")
NONE = -1
"""In place of the number of anything."""

_Packer = Callable[[Any, list[int]], Any]
_NUMBERS = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    np.int32: types.int32,
    np.float32: types.float32,
}
_PLAIN_ARRAYS = {
    NDArray[kind]: numba.from_dtype(np.dtype(kind))[::1]  # type: ignore[valid-type]
    for kind in (np.bool_, np.int32, np.int64, np.float32, np.float64)
}


class Vector(Protocol[T]):
    """A numpy array, of which mypy knows the items."""

    def __array__(self) -> NDArray[Any]: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...
    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...


class Matrix(Protocol[T]):
    """Likewise, in two dimensions."""

    def __array__(self) -> NDArray[Any]: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: tuple[int, int], /) -> T: ...
    @overload
    def __getitem__(self, index: int | NDArray[Any], /) -> NDArray[Any]: ...
    def __setitem__(self, index: tuple[int, int], value: T, /) -> None: ...


class Row:
    """Its annotations are the columns. Compiled code reads and writes them as attributes."""

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        cls.dtype = np.dtype(list(_fields_of(cls).items()), align=True)

    @classmethod
    def table(cls, length: int, **columns: Any) -> Rows:
        """The columns that are not given are 0."""
        table = np.zeros(length, cls.dtype)
        for name, values in columns.items():
            table[name] = values
        return table

    @classmethod
    def read(cls, table: Vector[Self], index: int) -> Self:
        """A copy of a row, for Python."""
        row = cls()
        row.__dict__ = dict(zip(cls.dtype.names or (), np.asarray(table).item(index), strict=True))
        return row


@dataclass_transform(kw_only_default=True)
class Struct:
    """Its annotations are the fields. Only numbers can be assigned later; arrays change in place.

    A field of a `Callable` type is a hook. It takes a compiled function, perhaps as a `partial`
    with a struct of its own, and that is compiled only then. It also takes any Python function:
    compiled code then asks Python, and goes on with the answer.
    """

    _numba_type_: ClassVar[StructType]
    _defaults: ClassVar[dict[str, Any]]
    _packers: ClassVar[dict[str, _Packer]]

    def __init_subclass__(cls) -> None:
        kinds = {name: _numba_type(hint) for name, hint in _fields_of(cls).items()}
        cls._numba_type_ = StructType(cls)
        cls._defaults = {name: getattr(cls, name) for name in kinds if hasattr(cls, name)}
        cls._packers = {name: _packer(kind) for name, kind in kinds.items()}
        StructType.lay_out(cls, kinds)
        for name, (kind, offset) in cls._numba_type_.layout.items():
            setattr(cls, name, _number(kind, offset) if kind in _NUMBERS.values() else _fixed(name))

    def __init__(self, **fields: Any) -> None:
        fields, packers = self._defaults | fields, self._packers
        if unmatched := fields.keys() ^ packers.keys():
            raise TypeError(f"{type(self).__name__} does not match {unmatched}")
        words = [id(self)]
        self._given = {name: packer(fields[name], words) for name, packer in packers.items()}
        self._memory = np.array(words, np.int64)
        self._address = self._memory.ctypes.data

    def replaced(self, **changes: Any) -> Self:
        return type(self)(**(self._fields() | changes))

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._given}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._fields()), ()


AnyStruct = TypeVar("AnyStruct", bound=Struct)


class Structs(Generic[AnyStruct]):
    """A list of structs, as a field of another."""

    def __init__(self, items: Iterable[AnyStruct]) -> None:
        self._items = list(items)
        self.addresses = np.array([item._address for item in self._items], np.int64)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: int) -> AnyStruct:
        return self._items[index]

    def __setitem__(self, index: int, item: AnyStruct) -> None:
        self._items[index], self.addresses[index] = item, item._address

    def __reduce__(self) -> tuple[Any, ...]:
        return Structs, (self._items,)


def _fields_of(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {name: hint for name, hint in hints.items() if get_origin(hint) is not ClassVar}


def _fixed(name: str) -> property:
    return property(lambda struct: struct._given[name])


def _number(kind: Any, offset: int) -> property:
    stored = np.float64 if kind == types.float64 else np.int64

    def get(struct: Struct) -> Any:
        return struct._memory.view(stored).item(offset)

    def assign(struct: Struct, value: float) -> None:
        struct._memory.view(stored)[offset] = value

    return property(get, assign)


def _numba_type(hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return _numba_type(arguments[0])
    if origin is Callable:
        return HookType(_numba_type(arguments[1])(*map(_numba_type, arguments[0])))
    if origin in (Vector, Matrix, Structs):
        return types.Array(_numba_type(arguments[0]), 2 if origin is Matrix else 1, "C")
    if hint in (None, NoneType):
        return types.none
    if hint in _NUMBERS or hint in _PLAIN_ARRAYS:
        return (_NUMBERS | _PLAIN_ARRAYS)[hint]
    if issubclass(hint, Struct):
        return hint._numba_type_
    if issubclass(hint, Row):
        return numba.from_dtype(hint.dtype)
    return types.BaseTuple.from_types(list(map(_numba_type, _fields_of(hint).values())), hint)


def _packer(kind: Any) -> _Packer:
    """It adds a field to the words from which `lowering.py` reads it, and gives the value back.
    Compiled code trusts the annotations, so an array is made to fit them."""
    if isinstance(kind, types.BaseTuple):
        parts = list(map(_packer, kind))
        return lambda value, words: value._make(
            packer(part, words) for packer, part in zip(parts, value, strict=True)
        )
    if isinstance(kind, types.Array):
        stored = np.int64 if isinstance(kind.dtype, StructType) else as_dtype(kind.dtype)
        return partial(_pack_array, stored, kind.ndim)
    if isinstance(kind, HookType):
        return partial(_pack, partial(hook_words, kind))
    if isinstance(kind, StructType):
        return partial(_pack, lambda struct: [struct._address])
    if kind == types.float64:
        return partial(_pack, lambda number: unpack("q", pack("d", number)))
    return partial(_pack, lambda number: [int(number)])


def _pack(words_of: Callable[[Any], Iterable[int]], value: Any, words: list[int]) -> Any:
    words += words_of(value)
    return value


def _pack_array(stored: Any, dimensions: int, value: Any, words: list[int]) -> Any:
    is_plain = not isinstance(value, Structs)
    array = np.ascontiguousarray(value, stored) if is_plain else value.addresses
    if array.ndim != dimensions:
        raise TypeError(f"An array has {array.ndim} dimensions, and not {dimensions}")
    words += [array.ctypes.data, *array.shape]
    return array if is_plain else value
