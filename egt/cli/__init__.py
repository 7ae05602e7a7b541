"""The `egt` command: arguments and printing. Each command imports what it needs when it runs."""
