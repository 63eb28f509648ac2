"""A Numba number type that holds four floats and computes on all of them with one instruction.

Kernels written with it read like scalar code, yet are vectorised whatever the optimizer decides, even
around a rounding or a choice. Lanes never mix, so a point's value does not depend on its batch.
The functions here work only inside kernels.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv.castgraph import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from nioa.common.compiled import kernel

WIDTH = 4
Lanes: TypeAlias = Any  # WIDTH floats. A plain number converts to it by repetition.
Rows: TypeAlias = Any  # Memory that is indexed in whole Lanes, without a bounds check.

# Python cannot hold lanes, so a kernel that takes or returns them gets no entry from Python.
lanes_kernel = kernel(no_cpython_wrapper=True, forceinline=True)

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSABLE = ("contract",)  # A product and a sum may become one instruction; nothing is reordered.
_intrinsic: Callable[[Any], Any] = intrinsic


class _MachineType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self == LANES and isinstance(other, types.Integer | types.Float) else None


LANES, MASK, ROWS = _MachineType("lanes"), _MachineType("lane_mask"), _MachineType("lane_rows")
_LAYOUTS = {LANES: _VECTOR, MASK: ir.VectorType(ir.IntType(1), WIDTH), ROWS: _VECTOR.as_pointer()}
register_model(_MachineType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LAYOUTS[kind]))


def _repeat(builder: Any, number: Any) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _from_number(context: Any, builder: Any, source: Any, target: Any, number: Any) -> Any:
    return _repeat(builder, context.cast(builder, number, source, types.float64))


lower_cast(types.Float, _MachineType)(_from_number)
lower_cast(types.Integer, _MachineType)(_from_number)


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Make `function` emit these instructions when its arguments fit `signature`."""

    def accept(context: Any) -> Any:
        def match(*given: Any) -> Any:
            fits = len(given) == len(signature.args) and any(isinstance(g, _MachineType) for g in given)
            return signature if fits and all(map(context.can_convert, given, signature.args)) else None

        # Numba reads the arity from the Python signature.
        return (lambda a: match(a), lambda a, b: match(a, b), lambda a, b, c: match(a, b, c))[
            len(signature.args) - 1
        ]

    type_callable(function)(accept)
    lower_builtin(function, *signature.args)(lambda context, builder, _, values: emit(builder, *values))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        shape = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return emit


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSABLE)


def _new_function(signature: Any, emit: Callable[..., Any]) -> Callable[..., Any]:
    def function(*values: Any) -> Any:
        raise TypeError("lanes exist only inside kernels")

    _define(function, signature, emit)
    return function


_UNARY, _BINARY = LANES(LANES), LANES(LANES, LANES)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _BINARY, _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), _BINARY, _arithmetic(_instruction))
_define(operator.lt, MASK(LANES, LANES), lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define(operator.gt, MASK(LANES, LANES), lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_define(abs, _UNARY, _llvm("fabs"))
_define(operator.getitem, LANES(ROWS, types.intp), lambda b, rows, i: b.load(b.gep(rows, [i]), align=8))
_define(
    operator.setitem,
    types.none(ROWS, types.intp, LANES),
    lambda builder, rows, i, value: builder.store(value, builder.gep(rows, [i]), align=8) and None,
)

sqrt = _new_function(_UNARY, _llvm("sqrt"))
floor = _new_function(_UNARY, _llvm("floor"))
# x less the nearest whole number. It must not fuse with a product before it, or it could exceed 1/2.
fraction = _new_function(_UNARY, lambda builder, x: builder.fsub(x, _llvm("rint")(builder, x)))
copysign = _new_function(_BINARY, _llvm("copysign"))
# These two call the C library once a lane, so keep them out of inner loops.
exp = _new_function(_UNARY, _llvm("exp"))
power = _new_function(_BINARY, _llvm("pow"))
where = _new_function(LANES(MASK, LANES, LANES), lambda builder, mask, a, b: builder.select(mask, a, b))
lane = _new_function(types.float64(LANES, types.intp), lambda builder, x, i: builder.extract_element(x, i))
skip = _new_function(ROWS(ROWS, types.intp), lambda builder, rows, count: builder.gep(rows, [count]))


@_intrinsic
def rows_of(typing_context: Any, array: Any) -> Any:
    """A C-ordered float array as Rows. It must be an argument of the kernel, or Numba may free it early."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(context.make_array(array)(context, builder, values[0]).data, _LAYOUTS[ROWS])

    return ROWS(array), emit


@_intrinsic
def add_multiples(typing_context: Any, sums: Any, x: Any, factors: Any, start: Any) -> Any:
    """The tuple of `sums[k] + x * factors[start + k]`, which stays in registers."""
    result = types.UniTuple(LANES, len(sums))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = builder.gep(context.make_array(factors)(context, builder, values[2]).data, [values[3]])
        totals = []
        for k, total in enumerate(cgutils.unpack_tuple(builder, values[0])):
            factor = _repeat(builder, builder.load(builder.gep(data, [ir.IntType(32)(k)])))
            totals.append(
                builder.fadd(total, builder.fmul(values[1], factor, flags=_FUSABLE), flags=_FUSABLE)
            )
        return context.make_tuple(builder, result, totals)

    return result(result, LANES, factors, types.intp), emit


def address_of(function: Any) -> int:
    """Compile a kernel from (Rows, count) to Lanes, for `call_at` to reach without being compiled with it."""
    compiled = function.get_compile_result(LANES(ROWS, types.intp))
    return int(types.CompileResultWAP(compiled).__wrapper_address__())


def _emit_call(builder: Any, address: Any, rows: Any, count: Any) -> Any:
    shape = ir.FunctionType(_VECTOR, [rows.type, count.type])
    return builder.call(builder.inttoptr(address, shape.as_pointer()), [rows, count])


call_at = _new_function(LANES(types.int64, ROWS, types.intp), _emit_call)
