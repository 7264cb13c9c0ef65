"""A module for each page or pair of pages, with its `router`. `settings` is a typical one."""
