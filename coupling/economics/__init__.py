"""What measures cost, what the health that they gain is worth, and what a budget should buy."""
