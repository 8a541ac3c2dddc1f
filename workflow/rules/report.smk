SOURCES = report_sources(FLOWS, list(PLANNED))


rule write_report:
    input:
        paths_in(SOURCES),
    output:
        report(f"{RESULTS}report.html", category="Report"),
    log:
        f"{LOGS}/report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: 1000 + len(MAIN.plan.regions) ** 2 // 100),
        runtime=more_each_try(30),
    params:
        settings=lambda w: settings(
            "write_report",
            "report/page.html",
            "report/page.css",
            "report/benchmark.tsv",
            config=CONFIG.model_dump(mode="json", exclude_unset=True),
            plans={scope: plan.model_dump(mode="json", exclude={"scans"}) for scope, plan in PLANS.items()},
            sources=SOURCES,
        ),
    script:
        "../../scripts/write_report.py"
