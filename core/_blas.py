"""Keeping the linear algebra on one thread."""

from functools import cache

from threadpoolctl import threadpool_limits


@cache
def use_one_blas_thread() -> None:
    """For the whole process. Our matrices are small, and on busy cores BLAS's threads wait on each other."""
    import scipy.linalg  # noqa: F401  (Only a library that is loaded can be limited.)

    threadpool_limits(1, user_api="blas")
