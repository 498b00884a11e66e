import numba
import numpy as np
import pytest

from assemblyframe.native.jit import allocating, inline, routine
from assemblyframe.native.store import numba_is_tested


@inline
def doubled(value):
    if value < 0:
        raise ValueError("negative")
    return 2 * value


@routine
def total(values):
    result = 0
    for value in values:
        result += doubled(value)
    return result


@allocating
def repeated(value, times):
    values = np.empty(times, np.int64)
    for i in range(times):
        values[i] = value
    return values


def test_helpers_work_in_two_callers_and_get_no_machine_code_of_their_own():
    first = numba.njit(lambda value: total(repeated(value, 3)))
    second = numba.njit(lambda value: total(repeated(value, 4)) + doubled(value))
    assert (first(5), second(5)) == (30, 50)
    with pytest.raises(ValueError, match="negative"):
        first(-1)
    addresses = [
        form.library.get_pointer_to_function(form.fndesc.llvm_func_name)
        for form in total.declared().overloads.values()
    ]
    assert addresses and any(addresses) != numba_is_tested()
