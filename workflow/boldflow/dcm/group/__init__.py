"""What is done with fits: model comparison and reduction, and effects over a group."""
