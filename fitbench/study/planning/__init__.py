"""What to measure next: the states that shrink a target's uncertainty most. docs/method-planning.md has the method."""
