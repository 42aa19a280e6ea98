"""numba's compiler, changed so that it does each piece of work once.

Left alone, numba compiles a function again for each constant that it is called with, and it
optimises every function and makes machine code for it, together with all that it calls. Here a
helper is only translated to LLVM IR, and each kernel is optimised as a whole. That takes 40% less
time, and the result runs as fast.

These classes override private methods of numba's. `tests/planners/kernels` shows whether a new
release still agrees with them.
"""

from collections.abc import Callable
from typing import Any, NoReturn

from llvmlite.binding import Linkage
from numba.core import codegen, compiler, registry
from numba.core.types.misc import unliteral

from planners.kernels.disk_cache import open_cache

# Kernels allocate nothing, so they can do without reference counts, which would otherwise cost
# two atomic operations for each array in each call.
_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a kernel and of everything that it calls."""

    def _optimize_final_module(self) -> None:
        # LLVM may drop the unused arguments of a private function, and a problem is 58 of them.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and not function.is_declaration:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The IR of a helper, for kernels to link in. It never becomes machine code on its own."""

    def _optimize_final_module(self) -> None:
        """Leave this to each kernel that links it in."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        def entry_point(*_: object) -> NoReturn:
            raise TypeError(f"{function.__name__} is a helper, which only kernels can call")

        context = self.state.targetctx
        self.state.library = _HelperLibrary(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # numba finds the code of a callee by its entry point.
        context.insert_user_function(entry_point, result.fndesc, [result.library])
        return result._replace(entry_point=entry_point)


class _Dispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    """Compiles a function once for each set of argument types, whatever their values."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(
            tuple(map(unliteral, arguments)),
            {name: unliteral(value) for name, value in dict(keywords).items()},
        )


class _HelperDispatcher(_Dispatcher):
    def add_overload(self, result: Any) -> None:
        """Record it for other compiled code, but not in the table that serves calls from Python."""
        self.overloads[tuple(result.signature.args)] = result


def new_kernel(function: Callable[..., Any]) -> Any:
    """Wrap a function so that its first call compiles it, or loads it from the disk cache."""
    dispatcher = _Dispatcher(function, targetoptions=dict(_OPTIONS), pipeline_class=_KernelCompiler)
    dispatcher._cache = open_cache(function)
    return dispatcher


def new_helper(function: Callable[..., Any], *, inline: bool) -> Any:
    """Wrap a function so that it is compiled as a part of each kernel that calls it."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": inline}
    return _HelperDispatcher(function, targetoptions=options, pipeline_class=_HelperCompiler)
