"""A local worker process. A byte on standard input wakes it, and the end of that input stops it.

The pipe closes however the server dies, so no worker outlives it.
"""

import contextlib
import os
import signal
import threading
import time

from nioa.common.loading import loading_for_good
from nioa.common.pipes import take_standard_input

_POLL_SECONDS = 1.0
GRACE_SECONDS = 3.0


class _Orders:
    def __init__(self) -> None:
        self.stopping = False
        self.woken = threading.Event()

    def stop(self, *_signal: object) -> None:
        """Only sets a flag: a signal handler must not take the event's lock."""
        self.stopping = True

    def listen(self, pipe: int) -> None:
        with contextlib.suppress(OSError):  # A broken pipe has ended too.
            while os.read(pipe, 4096):
                self.woken.set()
        self.stop()
        self.woken.set()
        time.sleep(GRACE_SECONDS)
        os._exit(1)


def main() -> None:
    orders = _Orders()
    signal.signal(signal.SIGTERM, orders.stop)
    signal.signal(signal.SIGINT, orders.stop)
    threading.Thread(target=orders.listen, args=(take_standard_input(),), daemon=True).start()

    # Imported only now, so that an order given during the slow start-up is obeyed.
    with loading_for_good():
        from nioa.service.process import prepare_process
        from nioa.service.settings import Settings
        from nioa.service.storage.database import Database
        from nioa.service.work.execution import work_until_idle

    prepare_process()
    settings = Settings.from_environment()
    database = Database(settings)
    while not orders.stopping:
        orders.woken.clear()
        work_until_idle(database, settings, lambda: orders.stopping)
        if not orders.stopping:
            orders.woken.wait(_POLL_SECONDS)
    database.close()


if __name__ == "__main__":
    main()
