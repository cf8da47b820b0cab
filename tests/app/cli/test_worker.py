import subprocess
import sys


def kinds_after_importing(module):
    program = f"import {module}; from app.platform.jobs.kinds import _KINDS; print(sorted(_KINDS))"
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout


def test_a_worker_knows_every_kind_of_job_that_a_release_may_have_queued():
    kinds = "['backtest', 'bound', 'plan', 'plan-part', 'range-change', 'simulation']\n"
    assert kinds_after_importing("app.cli.worker_process") == kinds_after_importing("app.main") == kinds
