"""What people read and machines load. It draws what it is handed, and never solves."""
