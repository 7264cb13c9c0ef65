"""The HTTP API. Start at `app.create_api`, which builds it from the modules in `routes`.

`access` and `routing` check the key, `bodies` and `uploads` read the request within its limits,
`lanes` queues it, `lists` paginates, `problems` turns an error into a reply, and `prefix`
serves it all under a path.
"""
