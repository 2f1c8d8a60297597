"""What a command is told: its flags, and the settings that they make with a config file."""
