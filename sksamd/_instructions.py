"""Single machine instructions that kernels call, where numba's own are slow to compile or to run."""

import operator
from typing import Any

import numba
from llvmlite.ir import VectorType
from numba.extending import intrinsic


def _chooser(prefers: Any) -> Any:
    @intrinsic
    def choose(typing: Any, first: Any, second: Any) -> Any:
        kind = typing.unify_types(numba.types.unliteral(first), numba.types.unliteral(second))

        def generate(context: Any, builder: Any, _: Any, pair: Any) -> Any:
            is_preferred = context.get_function(prefers, numba.boolean(kind, kind))
            return builder.select(is_preferred(builder, pair), *pair)

        return kind(kind, kind), generate

    return choose


# `min` and `max`, for which numba compiles a whole library for each pair of types.
smaller, larger = _chooser(operator.lt), _chooser(operator.gt)


def _add_pair(_: Any, sums: Any, target: Any, values: Any, source: Any) -> Any:
    """sums[target] += values[source], for complex rows viewed as real. numba would add each part alone."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        part = context.get_data_type(sums.dtype)
        pointer, align = VectorType(part, 2).as_pointer(), context.get_abi_sizeof(part)
        into, out_of = (
            builder.gep(builder.bitcast(context.make_array(kind)(context, builder, row).data, pointer), [at])
            for kind, row, at in ((sums, *arguments[:2]), (values, *arguments[2:]))
        )
        total = builder.fadd(builder.load(into, align=align), builder.load(out_of, align=align))
        builder.store(total, into, align=align)

    return numba.void(sums, target, values, source), generate


add_pair: Any = intrinsic(_add_pair)
