"""What every process of the service sets up for itself."""

import logging
import os

from threadpoolctl import threadpool_limits

from nioa.common.cores import ONE_THREAD


def prepare_process() -> None:
    logging.basicConfig(
        level=logging.INFO, format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s"
    )
    logging.getLogger("alembic").setLevel(logging.WARNING)
    os.environ.update(ONE_THREAD)
    threadpool_limits(1)
