"""Error bars: replicates of the whole chain, from the survey to the results."""
