"""Reading files and frames into core's types, and writing results out.

A file passes through the sub-packages in this order:

1. `files` turns its bytes into a table or records of text.
2. `platforms`, or `tables` for any other file, finds the tasks, workers and answer words (`raw`).
3. `answers` chooses the questions, works out a scheme if none is given, and encodes the words.
4. `pipeline` runs those steps and gathers the responses.
5. `readings` checks that result, and offers other readings if it looks wrong. Start there.

`output` is the way out. `options` holds what a user can say about a file.
"""
