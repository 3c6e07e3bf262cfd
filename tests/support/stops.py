"""What the tests of stopping and restarting share."""
import re
from pathlib import Path

from program import gbqd

STOPPED = 75
CHECKPOINT = Path("state.h5")
PREVIOUS = Path("state.h5.prev")
RESUMING = dict(checkpoint__file=CHECKPOINT, checkpoint__resume="true")
AT_ONCE = 1e-9  # seconds that have passed whenever the program looks at the clock
# Both answers meet the default tolerance of 1e-12.
AGREEMENT = 2e-12


def stop_early(*words, code=STOPPED, **keys):
    """Resumes, does the least work that a run can do, and stops."""
    return gbqd(*words, code=code, **{**RESUMING, **keys}, checkpoint__wall_limit=AT_ONCE)


def stage_of(run):
    return re.search(r"^gbqd: stopped \(([^,)]*)", run.err, re.MULTILINE)[1]


def warnings_of(run):
    return [line for line in run.err.splitlines() if line.startswith("gbqd: warning: ")]


def temporary_files():
    return list(Path.cwd().glob("*.tmp-*"))
