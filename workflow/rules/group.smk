rule collect_estimates:
    input:
        lambda w: FLOWS[w.scope].estimates(*FLOWS[w.scope].methods),
    output:
        f"{RESULTS}{{scope}}tables/estimates.tsv",
    log:
        f"{LOGS}/{{scope}}collect.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: FLOWS[w.scope].estimate_memory(next(iter(FLOWS[w.scope].subjects)))),
        runtime=more_each_try(lambda w: 30 + len(FLOWS[w.scope].subjects) // 5),
    params:
        settings=lambda w: settings(
            "collect_estimates",
            options={m: FLOWS[w.scope].analysis.method_options(m) for m in FLOWS[w.scope].methods},
            seed=CONFIG.seed,
            synthetic=bool(FLOWS[w.scope].cohort),
        ),
    script:
        "../../scripts/collect_estimates.py"


rule test_group:
    input:
        lambda w: FLOWS[w.scope].estimates(*FLOWS[w.scope].methods) + paths_in(FLOWS[w.scope].pooled),
    output:
        report(f"{RESULTS}{{scope}}tables/group.tsv", category="Tables"),
    log:
        f"{LOGS}/{{scope}}group.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: FLOWS[w.scope].estimate_memory(next(iter(FLOWS[w.scope].subjects)))),
        runtime=more_each_try(lambda w: 30 + len(FLOWS[w.scope].subjects) // 5),
    params:
        settings=lambda w: FLOWS[w.scope].group_settings(),
    script:
        "../../scripts/test_group.py"
