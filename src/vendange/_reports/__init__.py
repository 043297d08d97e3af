"""What people read and machines load: report, sheets, plots and exports."""
