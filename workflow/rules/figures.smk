CLAIMED = [name for name in PLANNED if FIGURES[name].module != "study"]


rule draw_figure:
    input:
        lambda w: paths_in(PLANNED[w.figure].sources),
    output:
        png=report(f"{RESULTS}figures/{{figure}}.png", category="Figures", labels={"figure": "{figure}"}),
        pdf=f"{RESULTS}figures/{{figure}}.pdf",
        table=f"{RESULTS}figures/{{figure}}.tsv",
    log:
        f"{LOGS}/figures/{{figure}}.log",
    wildcard_constraints:
        figure=any_of(PLANNED),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: 1000 + len(MAIN.plan.regions) ** 2 // 100),
        runtime=more_each_try(60),
    params:
        settings=lambda w: settings(
            "draw_figure", f"figures/{FIGURES[w.figure].module}.py", **PLANNED[w.figure]._asdict()
        ),
    script:
        "../../scripts/draw_figure.py"


rule check_claims:
    input:
        [f"{RESULTS}figures/{name}.tsv" for name in CLAIMED],
    output:
        report(MAIN.table("claims"), category="Tables"),
    log:
        f"{LOGS}/claims.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(800),
        runtime=more_each_try(30),
    params:
        settings=lambda w: settings("check_claims", contexts={name: PLANNED[name].spec for name in CLAIMED}),
    script:
        "../../scripts/check_claims.py"
