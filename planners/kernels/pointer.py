"""Calling a large kernel from other kernels without compiling it into each of them.

numba copies a callee into every kernel above it and optimises it again there. A call through a
function pointer avoids that, and a problem that never makes the call need not compile the callee.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.extending import intrinsic


class KernelPointer:
    """A pointer to a kernel that returns a truth value and is always given the same types."""

    def __init__(self, kernel: Any) -> None:
        self._kernel, self._address = kernel, ctypes.c_void_p()
        # Cached callers know the pointer by this name, wherever it lies in a new process.
        self._symbol = f"berthd.{kernel.__name__}"
        binding.add_symbol(self._symbol, ctypes.addressof(self._address))

    def load(self, *example_arguments: object) -> None:
        """Compile the kernel or load it from disk. Until then, a call to it crashes."""
        if self._address.value is None:
            types = tuple(map(numba.typeof, example_arguments))
            self._kernel.compile(types)
            result = self._kernel.overloads[types]
            name = result.fndesc.llvm_func_name
            self._address.value = result.library.get_pointer_to_function(name)

    def make_caller(self) -> Callable[[tuple[Any, ...]], bool]:
        """Make the function that other kernels call, with all the arguments in one tuple."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            convention, returns, types = context.call_conv, signature.return_type, signature.args[0]
            kind = convention.get_function_type(returns, types).as_pointer()
            module = builder.module
            cell = module.globals.get(self._symbol) or ir.GlobalVariable(module, kind, self._symbol)
            arguments = [builder.extract_value(values[0], index) for index in range(len(types))]
            callee = builder.load(cell)
            _, value = convention.call_function(builder, callee, returns, types, arguments)
            return value

        def call(context: Any, arguments: Any) -> Any:
            return numba.boolean(arguments), emit

        return intrinsic(call)  # type: ignore[no-any-return]
