"""Takes jobs from the queue and runs them, holding a lease on each."""

import logging
import time
from collections.abc import Callable, Collection
from contextlib import closing

from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from cloud_bridge import metrics
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.tables import Job
from cloud_bridge.database.tables.operations import DONE, FAILED, QUEUED, RUNNING, SKIPPED
from cloud_bridge.jobs import queue
from cloud_bridge.jobs.schedule import schedule_jobs, slot_s
from cloud_bridge.jobs.work import WORK, Task
from cloud_bridge.repeating import Repeating
from firmware_py.errors import InputError
from models_export.methods.method import TooLittleHistory

log = logging.getLogger(__name__)


class JobRunner:
    def __init__(
        self,
        folder: DataFolder,
        scheduler: str | None = None,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._folder, self._database = folder, folder.database
        self._scheduler, self._clock = scheduler, clock
        self._scheduled_s: int | None = None

    def schedule(self) -> None:
        now_s = int(self._clock())
        if slot_s(now_s) != self._scheduled_s:
            with self._database.write() as session:
                schedule_jobs(session, now_s)
            self._scheduled_s = slot_s(now_s)

    def drain(self) -> None:
        while self.run_next():
            pass

    def run_next(self, kinds: Collection[str] = tuple(WORK)) -> bool:
        """Returns whether there was a job."""
        with self._database.read() as session:
            if not session.scalar(select(Job.id).where(Job.state.in_([QUEUED, RUNNING])).limit(1)):
                return False
        with self._database.write() as session:
            job = queue.claim(session, kinds, int(self._clock()))
        if job is None:
            return False
        with closing(Repeating("lease", lambda: self._renew(job), queue.LEASE_S / 4)):
            state, result = self._run(job)
        with self._database.write() as session:
            finished_s = None if state == QUEUED else int(self._clock())
            queue.amend(session, job, state=state, result=result, finished_s=finished_s)
        if state != QUEUED:
            metrics.JOBS.labels(job.kind, state).inc()
        return True

    def _run(self, job: Job) -> tuple[str, str]:
        task = Task(self._folder, job.subject, int(self._clock()), self._scheduler)
        try:
            return DONE, WORK[job.kind](task)
        except TooLittleHistory as error:
            return SKIPPED, str(error)
        except InputError as error:
            log.warning("%s %s: %s", job.kind, job.subject, error)
            return FAILED, str(error).replace("\0", "")[:500]
        except Exception as error:
            log.exception("job %d, %s %s", job.id, job.kind, job.subject)
            # A deadlock, or a restart of the database, is no fault of the job's.
            again = isinstance(error, OperationalError) and job.attempts < queue.MAX_ATTEMPTS
            return QUEUED if again else FAILED, f"{type(error).__name__}: see the bridge's log"

    def _renew(self, job: Job) -> None:
        with self._database.write() as session:
            queue.amend(session, job, lease_s=int(self._clock()) + queue.LEASE_S)
