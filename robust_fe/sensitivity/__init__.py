"""What becomes of one coefficient under other estimators, and without some units or rows."""
