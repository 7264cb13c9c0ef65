"""The `demur` command. Start at `main.main`, which imports one module from `commands`.

Commands share `read_flags`, for reading files, and `remote`, for talking to a running service.
"""
