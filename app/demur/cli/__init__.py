"""The `demur` command. Start at `main.main`, which imports one module from `commands`.

Commands share `read_flags`, for reading files, `remote`, for talking to a running service, and
`terminal`, for printing.
"""
