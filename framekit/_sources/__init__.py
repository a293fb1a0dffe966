"""What every orbit source and file reader builds on."""
