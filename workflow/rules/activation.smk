rule map_activation:
    """One subject's GLM and Granger maps."""
    input:
        scans=lambda w: by_content(MAIN.files_of(w.subject)),
        history=RUN.history,
    output:
        maps=paths_in(MAIN.maps()),
        summary=MAIN.path("map_summary"),
        mean=MAIN.mean_image(),
    log:
        f"{LOGS}/activation/sub-{{subject}}.log",
    group:
        "subject"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: job_resources.image_memory(MAIN, w.subject, 16)),
        runtime=more_each_try(60),
    params:
        **settings(
            code=code_hash("map_activation"),
            scans=lambda w: MAIN.scans(w.subject),
            study=lambda w: MAIN.input_options,
            recipes=lambda w: MAIN.recipes(w.subject),
            contents=lambda w: contents(MAIN.files_of(w.subject)),
            contrasts=MAIN.mapped,
            activation=CONFIG.activation.model_dump(exclude={"cluster_p", "sign_flips"}),
            maps=lambda w: MAIN.maps(w.subject),
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/map_activation.py"


rule map_group_activation:
    """Group maps, with clusters corrected by sign flips."""
    input:
        summaries=lambda w: MAIN.each("map_summary"),
        maps=lambda w: paths_in({subject: MAIN.maps(subject) for subject in MAIN.subjects}),
        mesh=by_content(MAIN.mesh_files),
    output:
        maps=paths_in(MAIN.group_maps),
        summary=MAIN.table("activation"),
        clusters=MAIN.table("clusters"),
    log:
        f"{LOGS}/activation/group.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(1000 + 4 * len(MAIN.subjects)),
        runtime=more_each_try(120),
    params:
        **settings(
            code=code_hash("map_group_activation"),
            maps=lambda w: [MAIN.maps(subject) for subject in MAIN.subjects],
            group=MAIN.group_maps,
            mesh=MAIN.mesh,
            contents=contents(MAIN.mesh_files),
            cluster_p=CONFIG.activation.cluster_p,
            sign_flips=CONFIG.activation.sign_flips,
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/map_group_activation.py"
