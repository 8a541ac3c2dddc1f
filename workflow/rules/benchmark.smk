BENCHMARK = CONFIG.benchmark or Benchmark()
ENTRIES = benchmark_entries(CONFIG)


rule benchmark:
    input:
        MAIN.table("benchmark"),


rule score_method:
    input:
        data=lambda w: ancient(str(locate(w.dataset))),
        code=lambda w: [path for path in [ENTRIES[w.entry].get("function", "").rpartition(":")[0]] if path],
    output:
        f"{RESULTS}benchmark/{{dataset}}/{{entry}}.tsv",
    log:
        f"{LOGS}/benchmark/{{dataset}}/{{entry}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(1000),
        runtime=more_each_try(120),
    params:
        settings=lambda w: settings(
            "score_method",
            f"estimators/{ENTRIES[w.entry]['name']}.py",
            "benchmark/peers.py",
            entry=ENTRIES[w.entry],
            dataset=w.dataset,
            pooled=BENCHMARK.pooled,
            most_runs=BENCHMARK.most_runs,
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/score_method.py"


rule collect_scores:
    input:
        [f"{RESULTS}benchmark/{dataset}/{entry}.tsv" for dataset in BENCHMARK.datasets for entry in ENTRIES],
    output:
        summary=report(MAIN.table("benchmark"), category="Tables"),
        networks=MAIN.table("benchmark_networks"),
    log:
        f"{LOGS}/benchmark/collect.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(500),
        runtime=more_each_try(30),
    params:
        settings=lambda w: settings(
            "collect_scores", pooled=BENCHMARK.pooled, most_runs=BENCHMARK.most_runs, seed=CONFIG.seed
        ),
    script:
        "../../scripts/collect_scores.py"
