"""Zones and structures that share strength through a hierarchy."""

from rcbayes.pooling.job import PooledResults, pool

__all__ = ["PooledResults", "pool"]
