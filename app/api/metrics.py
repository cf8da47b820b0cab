"""Prometheus metrics: this process's requests, and the jobs and workers of the whole database."""

from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from app.platform.clock import now
from app.platform.database.engine import Database
from app.platform.jobs.states import Status
from app.platform.jobs.tables import jobs
from app.platform.jobs.upkeep import living_workers

_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120)


class Metrics:
    def __init__(self, database: Database) -> None:
        self.registry = CollectorRegistry()
        self._requests = Counter(
            "nextshelf_requests", "Requests answered.", ["method", "route", "status"], registry=self.registry
        )
        self._seconds = Histogram(
            "nextshelf_request_duration_seconds",
            "Time to answer a request.",
            ["method", "route"],
            registry=self.registry,
            buckets=_BUCKETS,
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(_DatabaseCollector(database))

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)


class _DatabaseCollector(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> list[Metric]:
        whole = jobs.c.parent_id.is_(None)
        with self._database.reading() as tx:
            counted = tx.all(
                select(jobs.c.status, func.count().label("jobs")).where(whole).group_by(jobs.c.status)
            )
            oldest = tx.scalar(select(func.min(jobs.c.created_at)).where(whole, jobs.c.status == "queued"))
            workers = len(living_workers(tx))
        counts = {row.status: row.jobs for row in counted}
        by_status = GaugeMetricFamily("nextshelf_jobs", "Stored jobs.", labels=["status"])
        for status in get_args(Status):
            by_status.add_metric([status], counts.get(status, 0))
        waited = (now() - oldest).total_seconds() if oldest else 0
        return [
            by_status,
            GaugeMetricFamily("nextshelf_job_wait_seconds", "The age of the oldest queued job.", waited),
            GaugeMetricFamily("nextshelf_workers", "Workers that give signs of life.", workers),
        ]
