"""What people look at: terminal text, plots and HTML pages."""
