"""Run methods, score them with the evaluator, cross-check the results, store and summarise them."""
