"""Which trials a request with an `Idempotency-Key` was answered with."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, select

from nioa.service.jobs.submissions import check_same_request
from nioa.service.jobs.views import Record
from nioa.service.storage.statements import defer, fetch
from nioa.service.storage.tables import ask_receipts

_RECEIPT = select(ask_receipts).where(
    ask_receipts.c.job == bindparam("number"), ask_receipts.c.idempotency_key == bindparam("key")
)
_KEEP_RECEIPT = ask_receipts.insert()


def find_receipt(
    connection: Connection, job: Record, key: str, fingerprint: str
) -> tuple[list[int], float] | None:
    """The trials' ids, and when their lease ended."""
    if not (found := fetch(connection, _RECEIPT, {"number": job.number, "key": key})):
        return None
    (receipt,) = found
    check_same_request(receipt.fingerprint, fingerprint)
    return json.loads(receipt.trial_ids), receipt.lease_expires_at


def keep_receipt(
    connection: Connection, job: Record, key: str, fingerprint: str, ids: Sequence[int], expiry: float = 0.0
) -> None:
    receipt = {"idempotency_key": key, "fingerprint": fingerprint, "trial_ids": json.dumps(ids)}
    defer(connection, _KEEP_RECEIPT, receipt | {"job": job.number, "lease_expires_at": expiry})
