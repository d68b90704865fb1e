"""Runs further heart methods beside the main one."""
