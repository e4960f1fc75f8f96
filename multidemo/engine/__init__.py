"""The mathematics of multiregional demography: arrays in, arrays out.

Notation
--------
The docstrings of the engine share these symbols.

    h      The width of an age group, which is also the length of a projection step, in years.
    x, z   The age at which a group starts, and the age at which the last, open group starts.
    M(x)   The matrix of rates, per person-year. M[i, j] is minus the rate of migration from
           region i to region j, and M[i, i] is the sum of the rates of leaving i, death included.
    P(x)   The probabilities of being alive in each region at exact age x + h, by region at x.
    S(x)   The survivorship matrix: the shares of age group x alive in each region a step later.
    F(x)   Birth rates, per woman-year.
    K(x)   The population of age group x. K′(x) is the same one step later.
    G      The growth matrix, which takes all the age groups through a step: K′ = K G.
    λ, r   The stable multiplier per step, and the intrinsic growth rate r = ln λ / h per year.

Populations are row vectors and the rows of a matrix are origins, so K′(x+h) = K(x) S(x). The
papers that are cited use column vectors, so each matrix here is the transpose of theirs.

A "value" is an amount per person in each cell, such as reproductive value. Values are column
vectors, and go backwards in time: if v is the value of a person at the end of a step, S v is the
value of a person at its start. A function described as the transpose of another does this.

Shapes
------
Matrices are (..., age, origin, destination) and populations are (..., age, region). Leading axes
broadcast, so that one call serves a batch of systems. In a projection the last two leading axes
are sex, with women first, and birthplace. Each has length 1 if the model does not distinguish it.
`core.axis` names all these positions.

Rates taken `at` one age keep an age axis of length 1. They therefore accept any number of rows
in the place of the ages, which is how several cohorts pass through one age group at once.
"""
