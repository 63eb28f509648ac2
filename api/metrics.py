"""The figures behind `/metrics`."""

from collections.abc import Iterator
from http import HTTPMethod
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from api.routing import Service
from nioa.service.errors import StorageUnavailable
from nioa.service.jobs.views import Status
from nioa.service.work.queue import count_by_status

_SECONDS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._registry = CollectorRegistry(auto_describe=False)
        self._requests = Histogram(
            "nioa_http_request_seconds",
            "Time to answer a request, waiting included.",
            ("method", "route", "status"),
            buckets=_SECONDS,
            registry=self._registry,
        )
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method if method in HTTPMethod.__members__ else "", route, status).observe(
            seconds
        )

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily(
            "nioa_waiting_requests", "Long polls and streams.", len(self._service.waiting)
        )
        try:
            totals = count_by_status(self._service.database)
        except StorageUnavailable:
            totals = {}
        yield GaugeMetricFamily("nioa_database_up", "Whether the database answers.", float(bool(totals)))
        for kind, counts in totals.items():
            gauge = GaugeMetricFamily(f"nioa_{kind}", f"Stored {kind}, of all keys.", labels=["status"])
            for status in get_args(Status):
                gauge.add_metric([status], counts.get(status, 0))
            yield gauge

    def render(self) -> bytes:
        return generate_latest(self._registry)
