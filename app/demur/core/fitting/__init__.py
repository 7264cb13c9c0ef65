"""From responses to labels, by any method: `fit.fit_crowd`, then `labels.label_tasks`.

`model` is the interface that a method implements, and `registry` lists the methods.
"""
