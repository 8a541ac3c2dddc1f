rule extract_regions:
    input:
        lambda w: MAIN.files_of(w.subject) + MAIN.region_files(w.subject) + paths_in(MAIN.localisers(w.subject)),
    output:
        directory(f"{RESULTS}series/sub-{{subject}}"),
    log:
        f"{LOGS}/regions/sub-{{subject}}.log",
    group:
        "subject"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(1500),
        runtime=more_each_try(60),
    params:
        settings=lambda w: MAIN.subject_settings(
            "extract_regions",
            w.subject,
            regions=MAIN.regions,
            localisers=MAIN.localisers(w.subject),
            synthetic=bool(MAIN.cohort),
        ),
    script:
        "../../scripts/extract_regions.py"


rule clean_series:
    input:
        files=lambda w: FLOWS[w.scope].files_of(w.subject),
        extracted=lambda w: [f"{RESULTS}series/sub-{w.subject}"] * FLOWS[w.scope].from_images,
    output:
        directory(f"{RESULTS}{{scope}}cleaned/sub-{{subject}}"),
    log:
        f"{LOGS}/{{scope}}clean/sub-{{subject}}.log",
    group:
        "subject"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: FLOWS[w.scope].estimate_memory(w.subject)),
        runtime=more_each_try(10),
    params:
        settings=lambda w: FLOWS[w.scope].subject_settings("clean_series", w.subject),
    script:
        "../../scripts/clean_series.py"
