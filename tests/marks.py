"""Marks some of a test's cases as slow, so that only `make test-all` runs them."""

import pytest


def slow(*values, **options):
    """One case."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)


def slow_but(values, *quick):
    """Cases of one value each."""
    assert all(value in values for value in quick)
    return [value if value in quick else slow(value) for value in values]
