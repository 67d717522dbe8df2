"""Reads a user's model: its objectives, their senses and the problem class."""
