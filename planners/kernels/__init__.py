"""The planners' inner loops, compiled by numba.

Time is in minutes since 1970, and position in millimetres along all quays laid end to end.
`arrays` describes the records that the kernels work on, and `jit` how a kernel is declared.
"""
