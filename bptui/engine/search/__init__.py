"""The parts of the search for a ground state. `answers/solve` decides which to use.

None of it is replayed: the log keeps the solutions themselves, so this arithmetic may change.
"""
