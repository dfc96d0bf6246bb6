"""The pages and folders that commands write."""
