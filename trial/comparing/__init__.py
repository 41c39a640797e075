"""Plans side by side, and under other assumptions than their own."""
