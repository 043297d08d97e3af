"""Where the machine may drive when it is not picking, and the shortest ways there."""
