"""The tuning constants of running a batch."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BatchOptions:
    """How much work waits in the queues."""

    queued_items: int = 3  # held by each local worker, so that it never waits for the next
    items_ahead: int = 64  # for each local worker, beyond the oldest unwritten item; bounds memory
    rows_ahead: int = 2000  # waiting behind the oldest unwritten item; bounds memory
    items_per_cluster_task: int = 8  # a Dask task costs the scheduler about as much as a short clip
    connect_seconds: float = 10  # for a Dask scheduler to answer
    workerless_seconds: float = 120  # for a cluster to get a worker, such as from a job queue


BATCH = BatchOptions()
