rule map_activation:
    input:
        lambda w: MAIN.files_of(w.subject),
    output:
        paths_in(MAIN.maps("{subject}")),
        summary=f"{RESULTS}activation/sub-{{subject}}_summary.tsv",
    log:
        f"{LOGS}/activation/sub-{{subject}}.log",
    group:
        "subject"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: MAIN.memory(w.subject, 16)),
        runtime=more_each_try(60),
    params:
        settings=lambda w: MAIN.subject_settings(
            "map_activation",
            w.subject,
            contrasts=CONFIG.contrasts,
            activation=CONFIG.activation.model_dump(exclude={"cluster_p", "sign_flips"}),
            maps=MAIN.maps(w.subject),
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/map_activation.py"


rule map_group_activation:
    input:
        summaries=MAIN.each("activation", "_summary.tsv"),
        maps=lambda w: paths_in({subject: MAIN.maps(subject) for subject in MAIN.subjects}),
    output:
        paths_in(MAIN.group_maps),
        summary=MAIN.table("activation"),
        clusters=MAIN.table("clusters"),
    log:
        f"{LOGS}/activation/group.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: 1000 + 4 * len(MAIN.subjects)),
        runtime=more_each_try(120),
    params:
        settings=lambda w: settings(
            "map_group_activation",
            maps=[MAIN.maps(subject) for subject in MAIN.subjects],
            group=MAIN.group_maps,
            cluster_p=CONFIG.activation.cluster_p,
            sign_flips=CONFIG.activation.sign_flips,
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/map_group_activation.py"
