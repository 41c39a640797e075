"""The fast loader: it compiles kernels sooner than plain numba, and loads them without numba.

This is the only folder that uses private parts of numba, so it runs only on the setups that
`../choice.py` lists. To drop it, delete the folder, that file, and their use in `../decorators.py`.
"""
