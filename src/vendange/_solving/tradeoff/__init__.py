"""What each amount of A costs."""
