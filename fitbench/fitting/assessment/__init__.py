"""What a finished fit is worth: findings on its data, uncertainty and cross-validation."""
