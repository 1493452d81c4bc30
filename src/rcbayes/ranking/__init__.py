"""Competing models, ranked by how well each predicts the locations that it was not given."""

from rcbayes.ranking.job import Ranking, rank

__all__ = ["Ranking", "rank"]
