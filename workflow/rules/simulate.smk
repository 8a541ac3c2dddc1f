SCENARIOS = {slug(name): name for name in CONFIG.simulations}


rule simulate_scenario:
    """One of the papers' simulations."""
    input:
        history=RUN.history,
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
        **settings(
            code=code_hash("simulate_scenario", *map(method_file, ["di", "granger", "ddcm", "mi"])),
            name=lambda w: SCENARIOS[w.scenario],
            scenario=lambda w: CONFIG.simulations[SCENARIOS[w.scenario]].model_dump(exclude={"paper_says"}),
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/simulate_scenario.py"


if MAIN.cohort and MAIN.from_images:

    rule describe_task_cohort:
        """The synthetic task cohort's description, anatomy and truth."""
        input:
            history=RUN.history,
        output:
            files=list(layout.cohort_files(MAIN.synthetic_folder, MAIN.cohort).values()),
        log:
            f"{LOGS}/simulate/task_cohort.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(800),
            runtime=more_each_try(30),
        params:
            **settings(
                code=code_hash("describe_task_cohort"),
                cohort=MAIN.cohort,
                folder=MAIN.synthetic_folder,
            ),
        script:
            "../../scripts/describe_task_cohort.py"

    rule simulate_task_subject:
        """One synthetic subject's images."""
        input:
            history=RUN.history,
        output:
            task=paths_in(layout.scan_files(MAIN.synthetic_folder, "{subject}", "task")),
            rest=paths_in(layout.scan_files(MAIN.synthetic_folder, "{subject}", "rest")),
        log:
            f"{LOGS}/simulate/sub-{{subject}}.log",
        group:
            "subject"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=more_each_try(lambda w: job_resources.image_memory(MAIN, w.subject, 24)),
            runtime=more_each_try(30),
        params:
            **settings(
                code=code_hash("simulate_task_subject"),
                cohort=MAIN.cohort.model_dump(exclude={"subjects"}),
                folder=MAIN.synthetic_folder,
                subject=lambda w: w.subject,
                seed=CONFIG.seed,
            ),
        script:
            "../../scripts/simulate_task_subject.py"


for scope, files in STUDIES.items():
    if files.cohort and not files.from_images:

        rule:
            """A synthetic patient cohort's region tables."""
            name:
                "simulate_patients" if scope else "simulate_cohort"
            input:
                history=RUN.history,
            output:
                shared=list(layout.cohort_files(files.synthetic_folder, files.cohort).values()),
                series=[layout.patient_file(files.synthetic_folder, subject) for subject in files.cohort.members],
            log:
                f"{LOGS}/{scope}simulate/patient_cohort.log",
            conda:
                ENVIRONMENT
            threads: 1
            resources:
                mem_mb=more_each_try(800),
                runtime=more_each_try(30),
            params:
                **settings(
                    code=code_hash("simulate_patients"),
                    cohort=files.cohort,
                    folder=files.synthetic_folder,
                    seed=CONFIG.seed,
                ),
            script:
                "../../scripts/simulate_patients.py"
