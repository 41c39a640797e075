"""What a trial needs beyond its design: power, plans, comparisons and schedules."""
