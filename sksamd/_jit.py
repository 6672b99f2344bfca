"""How every numba kernel is compiled, and the array types that kernels take.

A user waits for the compiler once, so it is spared whatever leaves the machine code no faster.
"""

import gc
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    # Enough freedom to vectorise sums and maxima. Infinities keep their meaning: the solvers rely on them.
    "fastmath": {"contract", "reassoc", "nsz", "arcp", "nnan"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
# For closures, with-blocks, literal loops and array expressions.
_IDLE_PASSES = {
    "inline_closure_likes",
    "with_lifting",
    "make_function_op_code_to_jit_function",
    "literal_unroll",
    "LiteralPropagationSubPipelinePass",
    "find_literally",
    "nopython_rewrites",
}
_NOTICE = "sksamd: compiling for this machine, which takes a few seconds and happens once."
_announced = threading.Event()


def _announce() -> None:
    if _announced.is_set():
        return
    _announced.set()
    try:
        if sys.stderr.isatty():
            print(_NOTICE, file=sys.stderr, flush=True)
    except (AttributeError, OSError, ValueError):  # there is no stream, or it is closed
        pass


# These two replace hooks of numba's. A version that calls them no more only compiles for longer.
class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        """Leave each function as it is: the passes over the whole module do the same work."""
        ll_module.data_layout = self._codegen._data_layout


class _SubroutineLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        """Keep the code for the callers, who optimise and emit copies of their own, and emit none here."""
        self._shared_module = self._final_module.clone()
        for module, linkage in (
            (self._shared_module, "linkonce_odr"),
            (self._final_module, "available_externally"),
        ):
            for function in module.functions:
                if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
                    function.linkage = linkage


class _KernelCompiler(Compiler):
    """Runs only for what the cache on disk does not hold."""

    library_class = _KernelLibrary

    def compile_extra(self, func: Any) -> Any:
        _announce()
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        # The compiler makes so many objects that the collector would walk all imported modules many times.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if was_collecting:
                gc.enable()


class _LoopCompiler(_KernelCompiler):
    """For plain loops over arrays that exist."""

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes[:] = [each for each in pipeline.passes if each[0].name() not in _IDLE_PASSES]
            pipeline.finalize()
        return pipelines


class _SubroutineCompiler(_LoopCompiler):
    library_class = _SubroutineLibrary


def _cached(function: _Function, **options: Any) -> _Function:
    options |= _OPTIONS
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install and no writable home
        return cast(_Function, numba.njit(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile `function` without the GIL, cached on disk wherever a cache can be written."""
    return _cached(function, _nrt=True, pipeline_class=_KernelCompiler)


def in_place_kernel(function: _Function) -> _Function:
    """A `kernel` of plain loops, which neither makes nor returns arrays. It compiles sooner."""
    return _cached(function, _nrt=False, pipeline_class=_LoopCompiler)


def subroutine(function: _Function) -> _Function:
    """Compile what could be an `in_place_kernel` as a part of its callers. Python cannot call it."""
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(_Function, numba.njit(pipeline_class=_SubroutineCompiler, **options)(function))
