"""Reading and writing files, schedules, pictures and reports."""
