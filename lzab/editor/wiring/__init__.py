"""The wiring table, proposals for it, the buses in config.xml, and learning inputs."""
