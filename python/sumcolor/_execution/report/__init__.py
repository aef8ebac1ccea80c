"""What is said of a run, during it and afterwards. Nothing here prints."""
