"""From columns to points in molar SI."""
