"""What a machine's track shows: its passes, the rows that they picked, and its pace."""
