from boldflow.pipeline import seed_map_plan

SEED_MAPS = seed_map_plan.planned_maps(MAIN)

if SEED_MAPS:

    rule map_seeds:
        """One subject's seed maps."""
        input:
            scans=lambda w: by_content(MAIN.files_of(w.subject)),
            cleaned=MAIN.path("cleaned"),
            history=RUN.history,
        output:
            maps=paths_in(seed_map_plan.subject_maps(MAIN)),
        log:
            f"{LOGS}/seed_maps/sub-{{subject}}.log",
        group:
            "subject"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(2000 + 8 * len(SEED_MAPS)),
            runtime=more_each_try(60),
        params:
            **settings(
                code=code_hash("map_seeds"),
                scans=lambda w: MAIN.scans(w.subject),
                study=lambda w: MAIN.input_options,
                recipes=lambda w: MAIN.recipes(w.subject),
                contents=lambda w: contents(MAIN.files_of(w.subject)),
                options=seed_map_plan.map_options(MAIN),
                maps=lambda w: seed_map_plan.subject_maps(MAIN, w.subject),
            ),
        script:
            "../../scripts/map_seeds.py"

    rule map_group_seeds:
        """The group's seed maps, with a threshold that is corrected by sign flips."""
        input:
            maps=lambda w: paths_in({s: seed_map_plan.subject_maps(MAIN, s) for s in MAIN.subjects}),
        output:
            maps=paths_in({one: seed_map_plan.group_files(MAIN, one) for one in SEED_MAPS}),
            summary=MAIN.table("seed_maps"),
        log:
            f"{LOGS}/seed_maps/group.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(1000 + 10 * len(MAIN.subjects)),
            runtime=more_each_try(30 + 10 * len(SEED_MAPS)),
        params:
            **settings(
                code=code_hash("map_group_seeds"),
                planned=SEED_MAPS,
                maps=lambda w: [
                    [seed_map_plan.subject_files(MAIN, one, s) for s in MAIN.subjects] for one in SEED_MAPS
                ],
                group=lambda w: [seed_map_plan.group_files(MAIN, one) for one in SEED_MAPS],
                sign_flips=CONFIG.seed_maps.sign_flips,
                alpha=CONFIG.alpha,
                seed=CONFIG.seed,
            ),
        script:
            "../../scripts/map_group_seeds.py"
