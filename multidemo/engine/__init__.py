"""The mathematics: arrays in, arrays out.

Matrices are (..., age, origin, destination) and populations are row vectors, (..., age, region).
Leading axes are batch axes and broadcast. In a projection the last two of them are sex, women
first, and birthplace; each has length 1 where the model does not tell them apart.

Anything taken `at` one age keeps an age axis of length 1, and so accepts any number of rows in
the place of the ages. That is how a whole matrix of cohorts passes through one age group.
"""
