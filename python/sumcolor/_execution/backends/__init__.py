"""What does the jobs. `interface` is what the runner asks of each back end."""
