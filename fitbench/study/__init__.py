"""What every kind of model shares: the runner, batches, grades, steering, uncertainty, the result and its page."""
