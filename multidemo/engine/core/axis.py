"""The positions of the axes. They count from the end, so that any batch axes may lead.

For example, `people.sum((SEX, BIRTHPLACE, AGE))` is the population of each region.
"""

# A population, or a rate for each of its cells: (..., sex, birthplace, age, region).
SEX, BIRTHPLACE, AGE, REGION = -4, -3, -2, -1

# A matrix for each age: (..., sex, birthplace, age, origin, destination).
MATRIX_SEX, MATRIX_BIRTHPLACE, MATRIX_AGE, ORIGIN, DESTINATION = -5, -4, -3, -2, -1

# Fertility is laid out as a matrix, but its first axis is the child's sex, and its last two are
# the mother's region and the child's.
CHILD_SEX, CHILD_REGION = -5, -1

# A population that has been summed over its ages: (..., sex, birthplace, region).
AGELESS_SEX, AGELESS_BIRTHPLACE = -3, -2
