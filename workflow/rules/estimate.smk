rule estimate:
    input:
        f"{RESULTS}{{scope}}cleaned/sub-{{subject}}",
    output:
        f"{RESULTS}{{scope}}estimates/{{method}}/sub-{{subject}}.tsv",
    log:
        f"{LOGS}/{{scope}}estimate/{{method}}/sub-{{subject}}.log",
    group:
        "subject"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: FLOWS[w.scope].estimate_memory(w.subject)),
        runtime=more_each_try(lambda w: FLOWS[w.scope].estimate_minutes(w.subject)),
    params:
        settings=lambda w: FLOWS[w.scope].estimate_settings(w.method, FLOWS[w.scope].subjects[w.subject]),
    script:
        "../../scripts/estimate_connectivity.py"


rule estimate_pooled:
    input:
        lambda w: FLOWS[w.scope].each("cleaned"),
    output:
        f"{RESULTS}{{scope}}estimates/{{method}}/pooled.tsv",
    log:
        f"{LOGS}/{{scope}}estimate/{{method}}/pooled.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: FLOWS[w.scope].estimate_memory(None)),
        runtime=more_each_try(lambda w: FLOWS[w.scope].estimate_minutes(None)),
    params:
        settings=lambda w: FLOWS[w.scope].estimate_settings(w.method, "pooled"),
    script:
        "../../scripts/estimate_connectivity.py"


rule score_readings:
    input:
        MAIN.each("cleaned"),
    output:
        MAIN.table("di_kt_readings"),
    log:
        f"{LOGS}/readings.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(800),
        runtime=more_each_try(60),
    params:
        settings=lambda w: settings(
            "score_readings",
            subjects=list(MAIN.subjects.values()),
            pairs=list(dict.fromkeys(sum(chosen_pairs(MAIN).values(), []))),
        ),
    script:
        "../../scripts/score_readings.py"
