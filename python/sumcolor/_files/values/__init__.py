"""What cells mean: numbers, dates, sizes, durations and their units."""
