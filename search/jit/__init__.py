"""Turns the kernels, which are the inner loops of the searches, into machine code.

Authors of kernels need only `decorators.py` and `simd.py`. There are two ways to compile and load a
kernel: the fast loader in `fast/`, and plain numba in `plain.py`. `choice.py` picks one.
"""
