"""From the words in a file to answers under a scheme.

Start at `questions`, which lists what the files ask. `binding` matches that to microtasks, and
`inference` works out a scheme if there is none. For one without classes, `parts` and `branches` do.
`encoder` then looks each word up in `vocabulary`.
`gold` reads files of known classes.
"""
