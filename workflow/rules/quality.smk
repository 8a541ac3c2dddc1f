rule list_exclusions:
    """Who left the study, and why."""
    input:
        history=RUN.history,
    output:
        table=report(result("table", table="exclusions"), category="Tables"),
    log:
        f"{LOGS}/{{scope}}exclusions.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(500),
        runtime=more_each_try(10),
    params:
        **settings(
            code=code_hash("list_exclusions"),
            rules=lambda w: study(w).analysis.exclusions,
            rows=lambda w: study(w).plan.attrition.rows,
        ),
    script:
        "../../scripts/list_exclusions.py"
