"""A fit under the user's labels: inference, prediction and the summary."""
