"""Records this package's source files. It is imported first, before any other of them loads."""

from landscape.sources import note_sources

note_sources(__file__)
