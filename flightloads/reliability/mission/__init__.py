"""Mission analysis: how often gusts and runways take a load past each level (AFFDL-TR-71-178)."""
