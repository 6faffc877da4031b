"""Static strength: the chance that the largest load of a life breaks an article (AFFDL-TR-71-178)."""
