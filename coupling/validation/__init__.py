"""Our results beside the papers'. Each part is a module whose `rows(effort)` recomputes its figures."""

PARTS = ("clinic", "community", "coupling", "two-setting", "network", "programme")
