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


rule check_motion:
    """Head motion by group, and QC-FC."""
    input:
        cleaned=lambda w: study(w).each("cleaned"),
        estimates=lambda w: study(w).estimates(*study(w).undirected),
        series=lambda w: study(w).placing_series,
    output:
        motion=report(result("table", table="motion"), category="Tables"),
        groups=report(result("table", table="motion_groups"), category="Tables"),
        pairs=report(result("table", table="qcfc"), category="Tables"),
        summary=report(result("table", table="qcfc_summary"), category="Tables"),
    log:
        f"{LOGS}/{{scope}}motion.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: job_resources.group_memory(study(w))),
        runtime=more_each_try(lambda w: job_resources.group_minutes(study(w))),
    params:
        **settings(
            code=code_hash("check_motion"),
            cleaned=lambda w: dict(zip(study(w).subjects.values(), study(w).each("cleaned"))),
            files=lambda w: study(w).estimates_by_subject(study(w).undirected),
            regions=lambda w: study(w).plan.regions,
            centres=lambda w: study(w).plan.centres,
            conditions=lambda w: study(w).plan.conditions,
            pairs=lambda w: {method: study(w).pairs(method) for method in study(w).undirected},
            groups=lambda w: study(w).groups,
            levels=lambda w: study(w).plan.participants.levels if study(w).plan.participants else [],
            alpha=lambda w: study(w).analysis.alpha,
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/check_motion.py"
