"""Models' predictions. `rows` writes and lists them, and `arrays` reads them for the statistics."""
