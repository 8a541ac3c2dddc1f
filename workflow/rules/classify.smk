rule permute_labels:
    input:
        lambda w: FLOWS[w.scope].estimates(*FLOWS[w.scope].feature_sets[w.features]),
    output:
        f"{RESULTS}{{scope}}permutations/{{features}}_from-{{first}}.tsv",
    log:
        f"{LOGS}/{{scope}}permutations/{{features}}_from-{{first}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(
            lambda w: 1000 + len(FLOWS[w.scope].subjects) * len(FLOWS[w.scope].plan.regions) ** 2 // 10_000
        ),
        runtime=more_each_try(240),
    params:
        settings=lambda w: settings(
            "permute_labels",
            draws=list(FLOWS[w.scope].draws(int(w.first))),
            **FLOWS[w.scope].feature_settings([w.features]),
        ),
    script:
        "../../scripts/permute_labels.py"


rule classify_subjects:
    input:
        estimates=lambda w: FLOWS[w.scope].estimates(*dict.fromkeys(sum(FLOWS[w.scope].feature_sets.values(), []))),
        permutations=lambda w: FLOWS[w.scope].permutations,
    output:
        scores=report(f"{RESULTS}{{scope}}tables/classifiers.tsv", category="Tables"),
        predictions=f"{RESULTS}{{scope}}tables/predictions.tsv",
        axis=f"{RESULTS}{{scope}}tables/axis.tsv",
    log:
        f"{LOGS}/{{scope}}classify.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(
            lambda w: 1000 + len(FLOWS[w.scope].subjects) * len(FLOWS[w.scope].plan.regions) ** 2 // 10_000
        ),
        runtime=more_each_try(60),
    params:
        settings=lambda w: settings(
            "classify_subjects", **FLOWS[w.scope].feature_settings(list(FLOWS[w.scope].feature_sets))
        ),
    script:
        "../../scripts/classify_subjects.py"
