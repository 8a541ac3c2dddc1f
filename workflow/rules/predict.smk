from boldflow.pipeline.prediction_plan import feature_methods, prediction_settings


rule predict_scores:
    """Each named score from connectivity, cross-validated."""
    input:
        estimates=lambda w: study(w).estimates(*feature_methods(study(w))),
    output:
        summary=report(result("table", table="prediction"), category="Tables"),
        people=result("table", table="predicted_scores"),
    log:
        f"{LOGS}/{{scope}}predict.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=more_each_try(lambda w: job_resources.classifier_memory(study(w))),
        runtime=more_each_try(60),
    params:
        **settings(
            code=code_hash("predict_scores"),
            predictions=lambda w: prediction_settings(study(w)),
            options=lambda w: study(w).analysis.predict,
            seed=CONFIG.seed,
        ),
    script:
        "../../scripts/predict_scores.py"
