"""What every process of the service sets up for itself."""

import logging
import os
import threading

from threadpoolctl import threadpool_limits

from nioa.common.cores import ONE_THREAD


def prepare_process() -> None:
    logging.basicConfig(
        level=logging.INFO, format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s"
    )
    logging.getLogger("alembic").setLevel(logging.WARNING)
    os.environ.update(ONE_THREAD)
    threadpool_limits(1)


def abandon_threads() -> None:
    """Exit now if Python would wait for a thread: its request has had a 503, and nobody wants its result."""
    others = set(threading.enumerate()) - {threading.current_thread()}
    if not all(thread.daemon for thread in others):
        logging.shutdown()
        os._exit(0)
