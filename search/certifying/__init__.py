"""Writing certificates: proofs that `evaluate/checker.py` follows with no search.

Nothing here is trusted. `certify.py` has the checker pass each certificate before it is given out.
"""
