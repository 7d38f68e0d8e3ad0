"""Searches what an import says that it left out or approximated."""


def noted(imported, what, name):
    return any(what in note and name in note.partition(": ")[2] for note in imported.notes)
