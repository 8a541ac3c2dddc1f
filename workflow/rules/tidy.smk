rule remove_old_results:
    """Remove what only an earlier config asked for, and list it."""
    input:
        wanted=WANTED,
    output:
        removed=f"{LOGS}/removed.txt",
    log:
        f"{LOGS}/remove.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(500),
        runtime=more_each_try(30),
    params:
        **settings(
            code=code_hash("remove_old_results"),
            folder=RESULTS,
            # The target `benchmark` works without its key, so no config disowns it.
            kept=[MAIN.table("benchmark"), MAIN.table("benchmark_real")],
        ),
    script:
        "../../scripts/remove_old_results.py"
