"""The dashboard and the labelling page, rendered on the server. Start at `app.add_pages`.

A request passes the sign-in and CSRF checks in `routing`, and reaches its handler in `pages` as a
`visits.Visit`. The handler reads its form with `fields`, and renders one of `templates/`.
"""
