"""Hardware: buses, live acquisition, and a driver for each radar."""
