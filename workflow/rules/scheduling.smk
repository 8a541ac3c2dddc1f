# Most jobs take less than a second, so starting and choosing them must take less still.
# This reaches into Snakemake, whose version is pinned. Its flag --no-hooks turns all of it off.

from snakemake.script import PythonScript

from boldflow.workers import Workers

DEFAULT_RATE = (100, 1)  # jobs, seconds
# The benchmark runs users' own functions, which may leave anything behind.
SHARING_A_PYTHON = {rule.name for rule in workflow.rules if rule.conda_env == ENVIRONMENT} - {"score_method"}


onstart:
    scheduler = workflow.scheduler
    # Under a rate limit, each finished job leaves a timer that wakes the scheduler every second until the run ends.
    limiter = scheduler.job_rate_limiter
    if limiter and (limiter.max_jobs, limiter.timespan) == DEFAULT_RATE:
        scheduler.job_rate_limiter = None
    if workflow.local_exec and workflow.is_main_process:
        # Each choice looks at every input of every ready job.
        scheduler.subsample = scheduler.subsample or 20 + workflow.cores
        workers, in_new_python = Workers(), PythonScript.execute_script

        def execute_script(script, path, edit=False):
            elsewhere = script.conda_env or script.container_img or script.env_modules
            if elsewhere or script.rulename not in SHARING_A_PYTHON:
                return in_new_python(script, path, edit)
            workers.run(path)

        PythonScript.execute_script = execute_script
