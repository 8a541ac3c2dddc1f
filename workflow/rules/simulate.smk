SCENARIOS = {slug(name): name for name in CONFIG.simulations}


rule simulate_scenario:
    output:
        draws=f"{RESULTS}simulations/{{scenario}}/draws.tsv",
        terms=f"{RESULTS}simulations/{{scenario}}/terms.tsv",
    log:
        f"{LOGS}/simulate/{{scenario}}.log",
    wildcard_constraints:
        scenario=any_of(SCENARIOS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(800),
        runtime=more_each_try(120),
    params:
        settings=lambda w: settings(
            "simulate_scenario",
            *(f"estimators/{method}.py" for method in ("di", "granger", "ddcm")),
            name=SCENARIOS[w.scenario],
            scenario=CONFIG.simulations[SCENARIOS[w.scenario]].model_dump(exclude={"paper_says"}),
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/simulate_scenario.py"


if MAIN.cohort and MAIN.from_images:

    rule describe_task_cohort:
        output:
            list(layout.cohort_files(MAIN.synthetic_folder, MAIN.cohort).values()),
        log:
            f"{LOGS}/simulate/task_cohort.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(800),
            runtime=more_each_try(30),
        params:
            settings=lambda w: settings("describe_task_cohort", cohort=MAIN.cohort, folder=MAIN.synthetic_folder),
        script:
            "../../scripts/describe_task_cohort.py"

    rule simulate_task_subject:
        output:
            paths_in(
                {
                    condition: layout.scan_files(MAIN.synthetic_folder, "{subject}", condition)
                    for condition in ("task", "rest")
                }
            ),
        log:
            f"{LOGS}/simulate/sub-{{subject}}.log",
        group:
            "subject"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(lambda w: MAIN.memory(w.subject, 24)),
            runtime=more_each_try(30),
        params:
            settings=lambda w: settings(
                "simulate_task_subject",
                cohort=MAIN.cohort.model_dump(exclude={"subjects"}),
                folder=MAIN.synthetic_folder,
                subject=w.subject,
                seed=CONFIG.seed,
            ),
        script:
            "../../scripts/simulate_task_subject.py"


for scope, flow in FLOWS.items():
    if flow.cohort and not flow.from_images:

        rule:
            name:
                "simulate_patients" if scope else "simulate_cohort"
            output:
                list(layout.cohort_files(flow.synthetic_folder, flow.cohort).values()),
                [layout.patient_file(flow.synthetic_folder, subject) for subject in flow.cohort.members],
            log:
                f"{LOGS}/{scope}simulate/patient_cohort.log",
            conda:
                ENVIRONMENT
            threads: 1
            resources:
                mem_mb=more_each_try(800),
                runtime=more_each_try(30),
            params:
                settings=lambda w, flow=flow: settings(
                    "simulate_patients", cohort=flow.cohort, folder=flow.synthetic_folder, seed=CONFIG.seed
                ),
            script:
                "../../scripts/simulate_patients.py"
