"""`linelift serve`: logs stream in, and reports and alerts go out."""
