"""The positions of the axes in arrays that describe many age schedules at once."""

# Parameters are (schedule, parameter), and their derivatives (schedule, parameter, age).
SCHEDULE, PARAMETER = 0, 1

# Rates are (schedule, age), where an age may be exact or a group.
SCHEDULE_AGE = -1
