"""Calling a large kernel from other kernels without compiling it into each of them.

numba copies a callee into every function above it and optimises it again there. For a callee of
`fit`, that doubles the time of the first run. This calls it through a pointer instead.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.extending import intrinsic


class KernelPointer:
    """A kernel that returns a truth value, and that is always given the same types."""

    def __init__(self, kernel: Any) -> None:
        self._kernel, self._address = kernel, ctypes.c_void_p()
        # Cached callers know the pointer by this name, wherever it lies in a new process.
        self._symbol = f"berthd.{kernel.__name__}"
        binding.add_symbol(self._symbol, ctypes.addressof(self._address))

    def load(self, *like: object) -> None:
        """Compile it for such arguments, or read it from disk. No kernel may call it before."""
        if self._address.value is None:
            types = tuple(map(numba.typeof, like))
            self._kernel.compile(types)
            compiled = self._kernel.overloads[types]
            name = compiled.fndesc.llvm_func_name
            self._address.value = compiled.library.get_pointer_to_function(name)

    def caller(self) -> Callable[[tuple[Any, ...]], bool]:
        """What kernels call, with the arguments as one tuple."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            convention, result, types = context.call_conv, signature.return_type, signature.args[0]
            kind = convention.get_function_type(result, types).as_pointer()
            module = builder.module
            cell = module.globals.get(self._symbol) or ir.GlobalVariable(module, kind, self._symbol)
            arguments = [builder.extract_value(values[0], place) for place in range(len(types))]
            return convention.call_function(builder, builder.load(cell), result, types, arguments)[
                1
            ]

        def call(context: Any, arguments: Any) -> Any:
            return numba.boolean(arguments), emit

        return intrinsic(call)  # type: ignore[no-any-return]
