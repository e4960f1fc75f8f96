"""From tidy tables to a population model: its axes, its people, and its rates in any year.

`build.build_model` is the way in. It matches the tables' labels (`axes`), turns each table into an
array (`components`), and returns a `Model`.
"""
