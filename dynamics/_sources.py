"""Imported first, so that the files are noted before any other of them loads."""

from landscape.sources import note_sources

note_sources(__file__)
