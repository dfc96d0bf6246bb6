"""What Python programs call. It turns their arguments into settings, and hands those to the runner."""
