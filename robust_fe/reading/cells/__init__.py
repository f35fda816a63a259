"""What cells mean, in any format: headings, notes, numbers, labels and missing values."""
