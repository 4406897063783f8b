"""The `superfam` command: one module a subcommand."""
