"""Sampling with validation: plans from samples of scenarios, compared, then costed afresh.

`law` draws weighted scenarios and `outcomes` turns them into figures with intervals. A model that
implements `model.TwoStageModel` gets the whole procedure from `sample_average`.
"""
