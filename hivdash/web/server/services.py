"""What pages ask of the running server: its settings, and cached results."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from flask import Flask, current_app

from hivdash.analysis.simulation import Simulation, prepare, simulate
from hivdash.analysis.thresholds import Thresholds, thresholds
from hivdash.engine import budget
from hivdash.engine.threads import thread_count
from hivdash.scenarios import Scenario
from hivdash.web.server import assets
from hivdash.web.server.admission import Priority
from hivdash.web.server.deputies import Deputies
from hivdash.web.server.jobs import Jobs
from hivdash.web.server.jobs.local import LocalJobs
from hivdash.web.server.jobs.queued import QueuedJobs
from hivdash.web.server.results import Results
from hivdash.web.server.settings import Settings
from hivdash.web.server.shared_store import SharedStore

T = TypeVar("T")

#: Paths × steps: about a quarter of a second of one core.
HEAVY_WORK = 15_000_000
#: The keys that say how to simulate, on which no threshold depends.
SAMPLING_KEYS = frozenset({"paths", "horizon", "dt", "scheme", "extinction_level"})


@dataclass(frozen=True)
class Services:
    settings: Settings
    results: Results
    jobs: Jobs
    deputies: Deputies


def install(server: Flask, settings: Settings) -> None:
    shared = SharedStore(settings.redis_url) if settings.redis_url else None
    results = Results(server, settings.cache_mb * 10**6, shared)
    server.extensions["hivdash"] = Services(
        settings,
        results,
        QueuedJobs(shared, assets.build()) if shared else LocalJobs(),
        Deputies(settings, min(settings.max_deputies, thread_count() - 1), results.gate),
    )


def current() -> Services:
    services: Services = current_app.extensions["hivdash"]
    return services


def href(path: str) -> str:
    """A path within the dashboard, as the browser must ask for it."""
    return current().settings.base_path + path.lstrip("/")


def cached(kind: str, identity: str, priority: Priority, compute: Callable[[], T]) -> T:
    return current().results.get(kind, identity, priority, compute)


def cached_for_all(kind: str, compute: Callable[[], T]) -> T:
    """A fixed piece of slow work that everyone shares, and that is no one visitor's to pay for."""
    with budget.within(None):
        return cached(kind, "", Priority.COMMON, compute)


def shared_out(function: Callable[..., T], *arguments: object) -> T:
    """Work of an ordinary size that has its turn. In a crowd, a deputy may do it."""
    server = current()
    if server.results.gate.has_long_queue:
        server.deputies.summon()
    if server.results.gate.is_crowded:
        return server.deputies.run(function, *arguments)
    return function(*arguments)


def work_of(*cases: Scenario) -> float:
    """The paths × steps that are expected. Raises if they are past this server's limits."""
    settings = current().settings
    work = sum(case["paths"] * prepare(case, settings.limits)[1].cost for case in cases)
    budget.Budget(settings.max_work, settings.max_seconds).spend(work)
    return float(work)


def priority_for(work: float, usual: Priority) -> Priority:
    return Priority.HEAVY if work > HEAVY_WORK else usual


def simulation(case: Scenario, *, stages: bool = False, prevalence: bool = False) -> Simulation:
    def compute() -> Simulation:
        limits = current().settings.limits
        return simulate(case, stages=stages, limits=limits, prevalence=prevalence)

    return cached("simulation", f"{case.key()} {stages} {prevalence}", Priority.TAB, compute)


def thresholds_of(case: Scenario, effort: float = 1.0) -> Thresholds:
    identity = f"{case.key(SAMPLING_KEYS)} {effort}"
    return cached("thresholds", identity, Priority.TAB, lambda: thresholds(case, effort=effort))
