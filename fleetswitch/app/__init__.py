"""`fleetswitch serve`: a front in the browser on the same requests, jobs and views."""
