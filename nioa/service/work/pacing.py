"""When a running job writes its progress, and when its checkpoint too: both take a small share of it."""

_PAUSE_SECONDS = (0.5, 30.0)
_WORK_PER_WRITE = 40
# PostgreSQL's rate, the slower of the two. It stands in until a checkpoint has been timed.
_STORED_BYTES_A_SECOND = 40e6


def _pause_after(seconds: float) -> float:
    return min(max(_WORK_PER_WRITE * seconds, _PAUSE_SECONDS[0]), _PAUSE_SECONDS[1])


class Pace:
    """Times are the caller's, on one monotonic clock."""

    def __init__(self, now: float, checkpoint_bytes: int) -> None:
        self.next_write = now + _pause_after(0.0)
        self.next_checkpoint = now + _pause_after(checkpoint_bytes / _STORED_BYTES_A_SECOND)

    def wrote(self, start: float, end: float, *, checkpoint: bool) -> None:
        self.next_write = end + _pause_after(0.0 if checkpoint else end - start)
        if checkpoint:
            self.next_checkpoint = end + _pause_after(end - start)
