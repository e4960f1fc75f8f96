"""`multidemo schedule fit`: a model schedule for each observed one."""
