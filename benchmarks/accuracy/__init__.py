"""How accurate, well calibrated and fast `bayes` is, beside other methods and crowd-kit."""
