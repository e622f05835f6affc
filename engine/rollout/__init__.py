"""When each depot should start drones: a real option on demand and on what drones cost."""
