"""Why the service refuses a request that is well-formed."""


class NotFound(Exception):
    pass


class Conflict(Exception):
    """The request contradicts what is stored."""


class TooMany(Exception):
    """A key is at one of its limits for now."""


class StorageUnavailable(Exception):
    """The database is down, locked or full. The transaction is applied whole or not at all."""


MACHINE_FAULTS = (OSError, MemoryError)
"""They say nothing of the request or the job, and may pass: the answer is a 503, and the job goes on."""
