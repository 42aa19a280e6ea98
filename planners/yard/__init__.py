"""Container pre-marshalling: the crane moves that make a yard's bays ready for loading.

A *goal* is a container that leaves on the next call. A bay is *ready* when its containers can be
loaded without reshuffles and it keeps the yard's rules.

Nothing is imported here, so that the model can be read without loading numba.
"""
