"""What all commands share: how a run is opened, started from a result, stopped, audited and concluded."""
