"""The life of the process: its start and end, signals, the watchdog and exit codes."""
