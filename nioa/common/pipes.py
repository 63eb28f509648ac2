"""The pipe on which a worker process hears from its parent."""

import os


def take_standard_input() -> int:
    """Move it to a descriptor of its own, and return that.

    On Windows a library that is being loaded, as NumPy's and SciPy's are, looks at standard input,
    and hangs for as long as another thread is blocked reading it.
    """
    private, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return private
