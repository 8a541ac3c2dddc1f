"""What the methods for tasks share: a run's design, the psychophysiological interaction, and single trials."""
