"""The daemon: its configuration, its measuring loop, its health, and its link to systemd."""
