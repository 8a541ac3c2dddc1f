if MAIN.plan.dcm:
    DCM = MAIN.plan.dcm
    MODELS = {slug(name): name for name in DCM.wirings}
    SPECTRAL = not any(DCM.wirings.values())

    rule fit_dcm:
        """One dynamic causal model of one subject."""
        input:
            scans=lambda w: by_content(MAIN.files_of(w.subject)),
            history=RUN.history,
            extracted=lambda w: [MAIN.path("series", subject=w.subject)] * MAIN.from_images,
            cleaned=lambda w: [MAIN.path("cleaned", subject=w.subject)] * SPECTRAL,
        output:
            fit=MAIN.path("fit"),
        log:
            f"{LOGS}/dcm/{{model}}/sub-{{subject}}.log",
        wildcard_constraints:
            model=any_of(MODELS),
        group:
            "subject"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(job_resources.dcm_memory(len(DCM.regions))),
            runtime=more_each_try(10 + 5 * len(DCM.regions)),
        params:
            **settings(
                code=code_hash("fit_dcm"),
                scans=lambda w: MAIN.scans(w.subject),
                study=MAIN.input_options,
                recipes=lambda w: MAIN.recipes(w.subject),
                contents=lambda w: contents(MAIN.files_of(w.subject)),
                condition=DCM.condition,
                regions=DCM.regions,
                wiring=lambda w: DCM.wirings[MODELS[w.model]],
                options=CONFIG.dcm.model_dump(include={"centre", "delay_s", "high_pass_s", "like_spm"}),
            ),
        script:
            "../../scripts/fit_dcm.py"

    rule group_dcm:
        """The models' comparison, and the group's effects on their parameters."""
        input:
            fits=lambda w: paths_in(MAIN.dcm_fits),
        output:
            fits=MAIN.table("dcm_fits"),
            parameters=MAIN.table("dcm_parameters"),
            models=report(MAIN.table("dcm_models"), category="Tables"),
            group=report(MAIN.table("dcm_group"), category="Tables"),
            predictions=MAIN.table("dcm_predictions"),
        log:
            f"{LOGS}/dcm/group.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(job_resources.dcm_memory(len(DCM.regions), len(DCM.subjects) * len(MODELS))),
            runtime=more_each_try(60 + len(DCM.subjects)),
        params:
            **settings(
                code=code_hash("group_dcm"),
                files=lambda w: MAIN.dcm_fits,
                design=DCM.design,
                kinds=CONFIG.dcm.kinds,
                search=CONFIG.dcm.search,
                predict=CONFIG.dcm.predict,
            ),
        script:
            "../../scripts/group_dcm.py"
