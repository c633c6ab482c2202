"""What numba is taught, so that it can read the fields of a `Struct` and call its hooks.

A struct is a row of 64-bit words. The first is the address of its Python object. An array takes
its address and its shape. A hook takes the address of a compiled function and that of its own
struct; or 0 and the address of a Python function.
"""

from functools import cache, partial
from typing import Any, ClassVar

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.typing import templates

_WORD = ir.IntType(64)


class StructType(types.Type):  # type: ignore[misc]
    _layouts: ClassVar[dict[type, dict[str, tuple[Any, int]]]] = {}

    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(f"{kind.__module__}.{kind.__qualname__}")

    @classmethod
    def lay_out(cls, kind: type, fields: dict[str, Any]) -> None:
        layout, offset = {}, 1
        for name, field in fields.items():
            layout[name], offset = (field, offset), offset + size_of(field)
        cls._layouts[kind] = layout

    @property
    def layout(self) -> dict[str, tuple[Any, int]]:
        """By field: its type, and its first word."""
        return self._layouts[self.kind]


class HookType(types.Callable):  # type: ignore[misc]
    def __init__(self, signature: Any) -> None:
        self.signature = signature
        super().__init__(f"hook {signature}")

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        return self.signature.replace(recvr=self)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [self.signature], False

    def get_impl_key(self, signature: Any) -> type:
        return HookType


def size_of(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(size_of, kind))
    return 1 + int(kind.ndim if isinstance(kind, types.Array) else isinstance(kind, HookType))


def hook_words(kind: HookType, hook: Any) -> list[int]:
    if hook is None:
        return [0, 0]
    function, own = (hook.func, hook.args) if isinstance(hook, partial) else (hook, ())
    if not extending.is_jitted(function):
        return [0, id(hook)]
    address = _compiled_address(function, kind, *(struct._numba_type_ for struct in own))
    return [address, own[0]._address if own else 0]


@cache
def _compiled_address(function: Any, kind: HookType, *own: StructType) -> int:
    signature = kind.signature.replace(args=(*own, *kind.signature.args))
    function.compile(signature)
    result = function.overloads[signature.args]
    if result.signature != signature:
        raise TypeError(f"{function.__name__} is no {kind}")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


@extending.register_model(StructType)
@extending.register_model(HookType)
class _Pointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.layout[name][0] if name in struct.layout else None


def _unbox(struct: StructType, value: Any, call: Any) -> Any:
    attribute = call.pyapi.object_getattr_string(value, "_address")
    address = call.pyapi.long_as_longlong(attribute)
    call.pyapi.decref(attribute)
    return extending.NativeValue(call.builder.inttoptr(address, _WORD.as_pointer()))


def _box(struct: StructType, pointer: Any, call: Any) -> Any:
    value = call.builder.inttoptr(call.builder.load(pointer), call.pyapi.pyobj)
    call.pyapi.incref(value)
    return value


def _word(builder: Any, pointer: Any, offset: int) -> Any:
    """A word that never changes, so that the compiler may keep it in a register."""
    word = builder.load(builder.gep(pointer, [_WORD(offset)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _number(builder: Any, kind: Any, pointer: Any, offset: int) -> Any:
    stored = ir.DoubleType() if kind == types.float64 else _WORD
    return builder.bitcast(builder.gep(pointer, [_WORD(offset)]), stored.as_pointer())


def _load(context: Any, builder: Any, kind: Any, pointer: Any, offset: int) -> Any:
    if isinstance(kind, types.BaseTuple):
        parts = []
        for part in kind:
            parts.append(_load(context, builder, part, pointer, offset))
            offset += size_of(part)
        return context.make_tuple(builder, kind, parts)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        item = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        shape = [_word(builder, pointer, offset + 1 + axis) for axis in range(kind.ndim)]
        strides = [*(builder.mul(length, item) for length in shape[1:]), item]
        data = builder.inttoptr(_word(builder, pointer, offset), array.data.type)
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=item, meminfo=None
        )
        return array._getvalue()
    if isinstance(kind, StructType):
        return builder.inttoptr(_word(builder, pointer, offset), _WORD.as_pointer())
    if isinstance(kind, HookType):
        return builder.gep(pointer, [_WORD(offset)])
    number = builder.load(_number(builder, kind, pointer, offset))
    return cgutils.is_not_null(builder, number) if kind == types.boolean else number


def _get(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> Any:
    kind, offset = struct.layout[name]
    return _load(context, builder, kind, pointer, offset)


def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (pointer, value) = signature.args, arguments
    kind, offset = struct.layout[name]
    value = context.cast(builder, value, given, kind)
    value = builder.zext(value, _WORD) if kind == types.boolean else value
    builder.store(value, _number(builder, kind, pointer, offset))


def _is_given(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words = (_word(builder, arguments[0], offset) for offset in (0, 1))
    return cgutils.is_not_null(builder, builder.or_(*words))


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (hook, *values), kinds, returned = arguments, signature.args[1:], signature.return_type
    function, own = _word(builder, hook, 0), _word(builder, hook, 1)
    result = cgutils.alloca_once(builder, context.get_value_type(returned), zfill=True)

    def call_compiled(kinds: Any, values: Any) -> None:
        convention = context.call_conv
        typed = builder.inttoptr(
            function, convention.get_function_type(returned, kinds).as_pointer()
        )
        status, value = convention.call_function(builder, typed, returned, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        builder.store(value, result)

    with builder.if_else(cgutils.is_null(builder, function), likely=False) as (in_python, compiled):
        with in_python:
            _ask_python(context, builder, own, signature, values, result)
        with compiled, builder.if_else(cgutils.is_null(builder, own)) as (alone, with_own):
            with alone:
                call_compiled(kinds, values)
            with with_own:
                call_compiled((types.int64, *kinds), (own, *values))
    return builder.load(result)


def _ask_python(
    context: Any, builder: Any, address: Any, signature: Any, values: Any, result: Any
) -> None:
    """An exception, Ctrl-C included, goes up through the compiled code to whoever called that."""
    kinds, returned = signature.args[1:], signature.return_type
    plain = types.Number | types.Boolean | types.NoneType | StructType
    if not all(isinstance(kind, plain) for kind in (*kinds, returned)):
        context.call_conv.return_user_exc(builder, TypeError, ("This hook must be compiled.",))
        return
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    boxed = [python.from_native_value(*pair) for pair in zip(kinds, values, strict=True)]
    answer = python.call_function_objargs(builder.inttoptr(address, python.pyobj), boxed)
    if returned != types.none:
        with builder.if_then(cgutils.is_not_null(builder, answer)):
            builder.store(python.to_native_value(returned, answer).value, result)
    for value in (*boxed, answer):
        python.decref(value)
    has_failed = cgutils.is_not_null(builder, python.err_occurred())
    python.gil_release(lock)
    with cgutils.if_unlikely(builder, has_failed):
        context.call_conv.return_exc(builder)


extending.unbox(StructType)(_unbox)
extending.box(StructType)(_box)
imputils.lower_getattr_generic(StructType)(_get)
imputils.lower_setattr_generic(StructType)(_set)
imputils.lower_builtin(HookType, HookType, types.VarArg(types.Any))(_call)
imputils.lower_builtin(bool, HookType)(_is_given)
extending.type_callable(bool)(
    lambda _: lambda hook: types.boolean if isinstance(hook, HookType) else None
)
