"""The tables that are not components of a model, but that commands can share.

A table that is peculiar to one command, such as a margin of `infer-flows`, has its `Spec` in that
command's folder.
"""

from __future__ import annotations

from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import PEOPLE

SCENARIO = Spec(
    "scenario",
    ("year", "measure", "kind", "region", "destination", "sex", "age", "cause"),
    ("value",),
    required=("measure",),
    synonyms={"region": "origin"},
    signed=True,
    blank_keys=("kind", "region", "destination", "sex", "age", "cause"),
    value_words=("base",),
    has_some_counts=True,
    by_year="all",
)

CONTROL = Spec(
    "control", ("year", "sex", "region", "age"), ("count",), required=("year",), by_year="all"
)

SPECIAL = Spec(
    "special",
    ("year", "sex", "region", "age"),
    ("count",),
    generic="count",
    synonyms={"count": PEOPLE},
    blank_keys=("sex", "age"),
    by_year="all",
)

RADIX = Spec(
    "radix",
    ("year", "sex", "region", "age"),
    ("count", "share", "weight", "probability"),
    required=("region",),
    generic="count",
    by_year="nearest",
)

DISTANCE = Spec(
    "distance",
    ("region", "origin", "destination"),
    ("distance", "latitude", "x"),
    extras=("longitude", "y"),
    generic="distance",
    synonyms={
        "distance": "dist, km, distance km",
        "latitude": "lat",
        "longitude": "lon, lng, long",
        "x": "easting",
        "y": "northing",
    },
    signed=True,
)

OTHER_TABLES = (SCENARIO, CONTROL, SPECIAL, RADIX, DISTANCE)
