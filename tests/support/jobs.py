"""A job for worker processes, which must be able to import it."""

import os
import time

from linelift.service.serving.jobs import Outcome


def obey(job):
    if job.line == "die":
        os._exit(1)
    time.sleep(600 * (job.line == "hang"))
    return Outcome(report=str(os.getpid()))
