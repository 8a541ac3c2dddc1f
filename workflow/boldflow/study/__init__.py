"""A study: finding and checking its files, and the stages that a subject goes through."""
