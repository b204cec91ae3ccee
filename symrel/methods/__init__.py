"""One file a method, each reading like the procedure that it follows."""
