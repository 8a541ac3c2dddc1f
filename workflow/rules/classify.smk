CHOICES = {"session", "confounds", "sites", "leave_site_out", "test_cohort", "combat"}


rule permute_labels:
    """The classifiers' scores under some shuffles of the labels."""
    input:
        estimates=lambda w: study(w).estimates(*study(w).feature_sets[w.features]),
    output:
        scores=result("permutations"),
    log:
        f"{LOGS}/{{scope}}permutations/{{features}}_from-{{first}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: job_resources.classifier_memory(study(w))),
        runtime=more_each_try(240),
    params:
        **settings(
            code=code_hash("permute_labels"),
            draws=lambda w: list(study(w).draws(int(w.first))),
            files=lambda w: study(w).feature_files(w.features),
            groups=lambda w: study(w).groups,
            sample=lambda w: study(w).plan.classified,
            condition=lambda w: study(w).plan.classified.condition,
            pairs=lambda w: study(w).plan.classified.pairs,
            leaves=lambda w: study(w).analysis.classify.leaves,
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/permute_labels.py"


rule classify_subjects:
    """Each classifier on each feature set, cross-validated."""
    input:
        estimates=lambda w: study(w).estimates(*dict.fromkeys(sum(study(w).feature_sets.values(), []))),
        permutations=lambda w: study(w).permutations,
    output:
        scores=report(result("table", table="classifiers"), category="Tables"),
        predictions=result("table", table="predictions"),
        axis=result("table", table="axis"),
    log:
        f"{LOGS}/{{scope}}classify.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: job_resources.classifier_memory(study(w))),
        runtime=more_each_try(60),
    params:
        **settings(
            code=code_hash("classify_subjects"),
            files=lambda w: study(w).feature_files(*study(w).feature_sets),
            groups=lambda w: study(w).groups,
            sample=lambda w: study(w).plan.classified,
            condition=lambda w: study(w).plan.classified.condition,
            pairs=lambda w: study(w).plan.classified.pairs,
            choices=lambda w: study(w).analysis.classify.model_dump(include=CHOICES, exclude_defaults=True),
            leaves=lambda w: study(w).analysis.classify.leaves,
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/classify_subjects.py"
