"""Publishes readings, events and history to an MQTT broker."""
