"""The changes to numba's compiler take effect."""

import pytest

from planners.kernels.jit import helper


def test_a_helper_is_compiled_once_for_all_constants_and_gets_no_machine_code(tiny):
    program = """
        from tiny.search import departure, plan_twice
        total = plan_twice(3)
        (compiled,) = departure.overloads.values()
        print(total, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    """
    assert tiny.run(program) == "3066 0"


def test_calling_a_helper_from_python_raises_an_error():
    @helper
    def double(number):
        return 2 * number

    with pytest.raises(TypeError, match="double is a helper"):
        double(1)
