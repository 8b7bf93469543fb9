"""What each analysis and each command has to show."""
