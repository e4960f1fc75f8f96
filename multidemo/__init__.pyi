# Written by `make stub` from the declarations of the commands. Do not edit it by hand.

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal

from multidemo.errors import DataError as DataError
from multidemo.errors import MultidemoError as MultidemoError
from multidemo.errors import MultidemoWarning as MultidemoWarning
from multidemo.errors import NoSolutionError as NoSolutionError
from multidemo.errors import OutputError as OutputError
from multidemo.errors import UsageError as UsageError
from multidemo.options.declare import Location, Source, Texts
from multidemo.results.result import Result as Result
from multidemo.version import __version__ as __version__

def lifetable(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    seed: int | None = None,
    quantiles: str | Iterable[float] = "0.05,0.5,0.95",
    draws: int | None = None,
    across: str | None = None,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    scenario: Source | None = None,
    radix: Source | None = None,
    delete_cause: Texts = (),
    ages: str | Iterable[int] | None = None,
    origin: Texts = (),
) -> Result:
    """Where lives are spent: the multistate life table.

    `data` is a folder with deaths (or mortality), migration and, for counts, population. A
    region can be any state of life, such as married or employed.

    Tables: by_residence, by_birth, summary, by_age, lifetime, stays, moves,
    population_based and, with rates by birthplace, pooled. On request: moves_by_birth.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        radix: How many start in each state: region, count. Takes a path or a DataFrame.
        delete_cause: Leave out a cause of death. Takes text, or a list of those.
        ages: Give the tables at these ages only. Takes text of the form "0,20,65", or a
            list of the parts between its commas.
        origin: Give the tables for this origin or birthplace only. Takes text, or a list of
            those.

    Chance and uncertainty:
        seed: The same seed gives the same result from the same rows in the same order.
            Default: a new one, shown in the summary. Takes a whole number.
        quantiles: The quantiles of `draws` or `across`. Takes text of the form "Q,Q,…", or
            a list of the parts between its commas. Default: "0.05,0.5,0.95".
        draws: Resample the counts of events N times, and give quantiles. This is sampling
            error only. Takes a whole number, N.
        across: Give quantiles over your own draws, which this column tells apart. Takes
            text.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        scenario: Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or
            the name of a table. The column kind says total, add or factor, and each variant
            is a run. Takes a path or a DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example us_1968 us
        result = multidemo.lifetable("us", ages="0,20,65", output="results")
    """

def project(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    seed: int | None = None,
    quantiles: str | Iterable[float] = "0.05,0.5,0.95",
    draws: int | None = None,
    across: str | None = None,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    scenario: Source | None = None,
    to: int | None = None,
    steps: int | None = None,
    history: bool = False,
    control: Source | None = None,
    special: Source | None = None,
    annual: bool = False,
    bands: str | Iterable[str | int] | None = None,
    observed: Source | None = None,
) -> Result:
    """Project a population by region and age.

    `data` is a folder with population, deaths (or mortality), births (or fertility),
    migration, and any of immigration, emigration and net_migration. With no ages, growth
    replaces the rates.

    Tables: population, accounts, summary, by_region, total, indicators, total_indicators.
    On request: accounts_by_age, flows. With `bands`: bands. With `observed`: accuracy,
    accuracy_by_region.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        to: The last year. Takes a whole number.
        steps: The number of steps, each as long as an age group. Takes a whole number.
        history: Split residents into stayers, returners, established and recent incomers.
            Takes True or False.
        annual: Add the years inside each step, interpolated along cohorts. Takes True or
            False.
        bands: Count the people in these ages, such as 0-4,5-17,65+. Takes text of the form
            "AGES,…", or a list of the parts between its commas.

    Chance and uncertainty:
        seed: The same seed gives the same result from the same rows in the same order.
            Default: a new one, shown in the summary. Takes a whole number.
        quantiles: The quantiles of `draws` or `across`. Takes text of the form "Q,Q,…", or
            a list of the parts between its commas. Default: "0.05,0.5,0.95".
        draws: Resample the counts of events N times, and give quantiles. This is sampling
            error only. Takes a whole number, N.
        across: Give quantiles over your own draws, which this column tells apart. Takes
            text.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        scenario: Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or
            the name of a table. The column kind says total, add or factor, and each variant
            is a run. Takes a path or a DataFrame.
        control: Totals to hold the projection to, by year and any of region, sex and age.
            Takes a path or a DataFrame.
        special: People who do not age in place, such as soldiers, by region, sex, age and
            any year. Takes a path or a DataFrame.
        observed: The population of later years, against which to measure the projection's
            accuracy. Takes a path or a DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example us_1968 us
        result = multidemo.project("us", to=1998, output="results")
    """

def forecast(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    seed: int | None = None,
    quantiles: str | Iterable[float] = "0.05,0.5,0.95",
    paths: int | None = None,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "mean",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    scenario: Source | None = None,
    to: int | None = None,
    steps: int | None = None,
    history: bool = False,
    control: Source | None = None,
    special: Source | None = None,
    annual: bool = False,
    bands: str | Iterable[str | int] | None = None,
    observed: Source | None = None,
    arrivals: Source | None = None,
    departures: Source | None = None,
    backtest: str | tuple[int, ...] | None = None,
) -> Result:
    """Forecast a population from its past, with intervals.

    `data` is a folder with population by year, and any of deaths, births, migration,
    immigration, emigration, net_migration, arrivals and departures. The tables decide the
    method, and the summary names it.

    Tables: those of project, the forecast rates, and observed. With `paths`: quantiles and
    the other tables of quantiles. With `backtest`: accuracy.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        to: The last year. Takes a whole number.
        steps: The number of steps, each as long as an age group. Takes a whole number.
        history: Split residents into stayers, returners, established and recent incomers.
            Takes True or False.
        annual: Add the years inside each step, interpolated along cohorts. Takes True or
            False.
        bands: Count the people in these ages, such as 0-4,5-17,65+. Takes text of the form
            "AGES,…", or a list of the parts between its commas.
        backtest: Forecast from each of these past years, and measure the errors against
            what happened. Takes text of the form "FROM:TO[:EVERY]".

    Chance and uncertainty:
        seed: The same seed gives the same result from the same rows in the same order.
            Default: a new one, shown in the summary. Takes a whole number.
        quantiles: The quantiles of `paths`. Takes text of the form "Q,Q,…", or a list of
            the parts between its commas. Default: "0.05,0.5,0.95".
        paths: Project N sample paths, with surprises like those of the past, and give
            quantiles. Takes a whole number, N.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        scenario: Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or
            the name of a table. The column kind says total, add or factor, and each variant
            is a run. Takes a path or a DataFrame.
        control: Totals to hold the projection to, by year and any of region, sex and age.
            Takes a path or a DataFrame.
        special: People who do not age in place, such as soldiers, by region, sex, age and
            any year. Takes a path or a DataFrame.
        observed: The population of later years, against which to measure the projection's
            accuracy. Takes a path or a DataFrame.
        arrivals: Each region's moves from all others, where their origins are not known.
            Takes a path or a DataFrame.
        departures: Each region's moves to all others. Takes a path or a DataFrame.

    Model:
        year: The origin of the forecast. Later data are hidden. Default: the population's
            latest year. Takes a whole number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "mean".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example synthetic_series series
        result = multidemo.forecast(
            "series",
            population_at="start",
            steps=20,
            paths=200,
            seed=1,
            output="results",
        )
    """

def stable(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    seed: int | None = None,
    quantiles: str | Iterable[float] = "0.05,0.5,0.95",
    draws: int | None = None,
    across: str | None = None,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    scenario: Source | None = None,
    history: bool = False,
    replacement: Literal["uniform", "cohort"] | None = None,
    external: bool = False,
    changing: bool = False,
) -> Result:
    """Where today's rates lead: the stable population.

    `data` is a folder with deaths (or mortality), births (or fertility) and migration, or
    with a growth table. With a population, the result is its stable equivalent; without,
    shares.

    Tables: summary, system, population, by_region, reproduction, and replacement or
    forgetting with their options.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        history: Split residents into stayers, returners, established and recent incomers.
            Takes True or False.
        replacement: Bring fertility to replacement: by one factor, or so that every woman
            has one daughter. Takes "uniform" or "cohort".
        external: Keep external migration; with fixed flows, find the stationary population.
            Takes True or False.
        changing: With rates by year, show how fast the starting population is forgotten.
            Takes True or False.

    Chance and uncertainty:
        seed: The same seed gives the same result from the same rows in the same order.
            Default: a new one, shown in the summary. Takes a whole number.
        quantiles: The quantiles of `draws` or `across`. Takes text of the form "Q,Q,…", or
            a list of the parts between its commas. Default: "0.05,0.5,0.95".
        draws: Resample the counts of events N times, and give quantiles. This is sampling
            error only. Takes a whole number, N.
        across: Give quantiles over your own draws, which this column tells apart. Takes
            text.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        scenario: Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or
            the name of a table. The column kind says total, add or factor, and each variant
            is a run. Takes a path or a DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example us_1968 us
        result = multidemo.stable("us", replacement="uniform")
    """

def sensitivity(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    scenario: Source | None = None,
    to: int | None = None,
    steps: int | None = None,
    of: Literal["growth", "expectancy", "population", "share"] = "growth",
    region: Texts = (),
    origin: str | None = None,
    at_age: int | None = None,
    by_birth: bool = False,
    ages: Texts | None = None,
    sex: Literal["female", "male"] | None = None,
    period: int | None = None,
    change: Texts | None = None,
    versus: Source | Mapping[str, Source] | None = None,
    target: float | None = None,
    adjust: str | None = None,
    adjust_region: Texts = (),
) -> Result:
    """Which rates matter to an outcome, and by how much.

    One run gives the exact derivative and elasticity for every death, birth and migration
    rate. `data` is as for project.

    Tables: sensitivity, totals, outcome; for a population, base; with their options,
    contributions, target, change_life_table and change_population.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        to: The last year. Takes a whole number.
        steps: The number of steps, each as long as an age group. Takes a whole number.
        of: The outcome: the intrinsic growth rate, a life expectancy, a projected
            population, or a region's stable share. Takes "growth", "expectancy",
            "population" or "share". Default: "growth".
        region: Count only the years or people in this region. Takes text, or a list of
            those.
        origin: For an expectancy: where the person starts. Takes text.
        at_age: For an expectancy: the age. Default: the first. Takes a whole number.
        by_birth: `origin` is the region of birth, not of residence at `at_age`. Takes True
            or False.
        ages: Count only these ages, such as 65+ or 0-14,65+. Takes text, or a list of the
            parts between its commas.
        sex: Count only this sex. An expectancy is by default women's. Takes "female" or
            "male".
        period: For a population: change the rates only in the step that starts in this
            year. Takes a whole number.

    Further questions:
        change: The effect of one rate on the whole life table and projection:
            mortality,North,65 or migration,South,North,20, and a sex if there are two.
            Takes text, or a list of the parts between its commas.
        versus: Split the difference from another model's outcome among the rates. Takes a
            path, a dictionary of tables by name, or a result of `check` or `aggregate`.
        target: The value that the outcome should reach. Takes a number.
        adjust: The rates to scale for `target`: mortality, fertility, migration,
            in-migration, immigration, emigration. Takes "mortality", "fertility",
            "migration", "in-migration", "immigration" or "emigration".
        adjust_region: Scale them in this region only. Takes text, or a list of those.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        scenario: Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or
            the name of a table. The column kind says total, add or factor, and each variant
            is a run. Takes a path or a DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example us_1968 us
        result = multidemo.sensitivity(
            "us",
            of="population",
            to=1998,
            region="South",
            target=50000000,
            adjust="migration",
            adjust_region="South",
        )
    """

def simulate(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    seed: int | None = None,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    scenario: Source | None = None,
    radix: Source | None = None,
    delete_cause: Texts = (),
    people: int = 10000,
) -> Result:
    """Draw individual life histories from the rates.

    `data` is as for lifetable. Rates are constant within an age group, so the means are
    those of the life table with `method` exponential.

    Tables: lives (a row for each stay), summary, moves, years.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        radix: How many start in each state: region, count. Takes a path or a DataFrame.
        delete_cause: Leave out a cause of death. Takes text, or a list of those.
        people: The number of lives. Takes a whole number. Default: 10000.

    Chance and uncertainty:
        seed: The same seed gives the same result from the same rows in the same order.
            Default: a new one, shown in the summary. Takes a whole number.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        scenario: Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or
            the name of a table. The column kind says total, add or factor, and each variant
            is a run. Takes a path or a DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example us_1968 us
        result = multidemo.simulate("us", people=100000, seed=1, output="lives.parquet")
    """

def infer_flows(
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    method: Literal["entropy", "chi-square", "attraction"] | None = None,
    interval: float | None = None,
    integer: bool = False,
    prior: Source | None = None,
    observed: Source | None = None,
    margin: Source | Sequence[Source] = (),
    fixed: Source | None = None,
    distance: Source | None = None,
    beta: float | None = None,
    attractiveness: Source | None = None,
    keep_diagonal: bool = False,
    tolerance: float = 1e-09,
    max_iterations: int = 10000,
    rescale: bool = False,
    start: Source | None = None,
    end: Source | None = None,
    net: Source | None = None,
    deaths: Source | None = None,
    births: Source | None = None,
    mortality: Source | None = None,
    fertility: Source | None = None,
    vital: Literal["adjusted", "known"] | None = None,
    cohort: bool = False,
    sex_ratio: float = 1.05,
) -> Result:
    """Estimate detailed migration from totals.

    From margins over any keys, matched by label; from the population at two dates, with
    standard rates as the prior; or from net migration, with counts as the prior. The flows
    are valid migration input for the other commands.

    Tables: flows, fit; from stocks or net migration, attraction and vital; with `observed`,
    errors, by_size, by_error and by_size_and_error.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        method: entropy is iterative proportional fitting, chi-square is minimum chi-square,
            and attraction is relative state attraction. Default: entropy from margins, and
            attraction from stocks or net migration. Takes "entropy", "chi-square" or
            "attraction".
        interval: The years that the flows cover; from stocks, those between them. Takes a
            number.
        integer: Whole persons, with the totals kept where they can be. Takes True or False.
        rescale: Reconcile totals that differ a little to those of the first table. Takes
            True or False.

    From margins:
        margin: Totals over any keys, such as origin and age. Takes a path or a DataFrame,
            or a list of those.
        fixed: Cells that are known; 0 forbids a flow. Takes a path or a DataFrame.
        distance: A gravity prior: origin, destination, distance; or region with latitude,
            longitude or x, y. Takes a path or a DataFrame.
        beta: Flows fall off as distance to this power. Default: fitted to `observed`. Takes
            a number.
        attractiveness: A weight on each destination, by region and year. Takes a path or a
            DataFrame.
        keep_diagonal: Estimate moves within a region too. Takes True or False.
        tolerance: The share of a total that it may be missed by. Takes a number. Default:
            1e-09.
        max_iterations: Give up after this many iterations. Takes a whole number. Default:
            10000.

    From stocks or net migration:
        start: People by region at the start. Takes a path or a DataFrame.
        end: People by region at the end. Takes a path or a DataFrame.
        net: Net migration by region. Takes a path or a DataFrame.
        deaths: Death counts, which are known, or rates, which are adjusted. Takes a path or
            a DataFrame.
        births: Birth counts or rates, likewise. Takes a path or a DataFrame.
        mortality: The same as `deaths`. Takes a path or a DataFrame.
        fertility: The same as `births`. Takes a path or a DataFrame.
        vital: known keeps births and deaths as they are given. adjusted scales them by each
            region's attraction. Default: known for counts, adjusted for rates. Takes
            "adjusted" or "known".
        cohort: Ages are those at the end, not at the event, in tables with no column
            age_at. Takes True or False.
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.

    Tables:
        prior: The pattern to stay close to: earlier flows or weights; from stocks, standard
            rates. Takes a path or a DataFrame.
        observed: True flows, to measure the error against. Takes a path or a DataFrame.

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example austria_1971 at
        result = multidemo.infer_flows(
            margin=["at/origin_destination.csv", "at/departures.csv", "at/arrivals.csv"],
            output="flows.csv",
        )
    """

def reconcile_1y5y(
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    one_year: Source | None = None,
    five_year: Source | None = None,
    population: Source | None = None,
    method: Literal["movers", "mover-stayer", "markov", "linear"] = "movers",
    fit: Literal["pooled", "schedule", "by-age"] = "pooled",
    alpha: float | None = None,
    k: float | None = None,
    to: float | None = None,
    base: Literal["one-year", "five-year"] | None = None,
    shift_ages: bool = False,
) -> Result:
    """Convert migration between one year and five.

    Five times the one-year flows overstates five-year migration, because some people move
    again and again. Given both tables, this fits their share; the tables may differ in ages
    and sexes. Given one table, `alpha` and `k`, it converts that table to any span.

    Tables: transitions, parameters, summary; with both tables, comparison, eigenvectors and
    observed. On request: groups.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        method: With movers, some people move often and the rest rarely. With mover-stayer,
            the rest never move. With markov, everyone is alike. linear just scales the
            flows by the years. Takes "movers", "mover-stayer", "markov" or "linear".
            Default: "movers".
        fit: pooled fits one alpha and one k for all ages. schedule lets alpha follow the
            age profile of migration. by-age fits both for each age. Takes "pooled",
            "schedule" or "by-age". Default: "pooled".
        alpha: The share of frequent movers, if known. Takes a number.
        k: The rare movers' rate as a fraction of the frequent movers', from 0 to 1. Takes a
            number.
        to: The years to convert to. Default: the other table's. Takes a number.
        base: The table to convert. Default: one-year, unless `to` is its own span. Takes
            "one-year" or "five-year".
        shift_ages: Ages are those at the census. Give the result by age at the end of its
            own span. Takes True or False.

    Tables:
        one_year: Transitions over one year, or the table's interval: probabilities or
            counts. Takes a path or a DataFrame.
        five_year: Transitions over five years, or the table's interval. Takes a path or a
            DataFrame.
        population: People at the end, for counts that list no stayers. Takes a path or a
            DataFrame.

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example britain_1971 gb
        result = multidemo.reconcile_1y5y(
            one_year="gb/one_year.csv",
            five_year="gb/five_year_all_ages.csv",
            output="transitions.csv",
        )
    """

def smooth(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    arrivals: Source | None = None,
    departures: Source | None = None,
) -> Result:
    """Make stable rates for small areas from noisy counts.

    `data` is as for project, or one table of counts with a column exposure. Each region's
    rates are shrunk towards those of all regions, as far as the data call for. Each listed
    year is smoothed on its own, unless `pool` joins them. The folder that `output` names is
    a model that every other command reads.

    Tables: the model's, with rates in place of counts; shrinkage and comparison.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        arrivals: Each region's moves from all others, where their origins are not known.
            Takes a path or a DataFrame.
        departures: Each region's moves to all others. Takes a path or a DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example synthetic_series series
        result = multidemo.smooth("series", pool="2020:2024", output="smoothed")
    """

def aggregate(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    scenario: Source | None = None,
    to: int | None = None,
    steps: int | None = None,
    regions: Source | None = None,
    into: int | None = None,
    drop_age: bool = False,
    weights: Literal["base", "stable", "equal"] = "base",
    compare: bool = False,
    shrink: Texts = (),
    arrivals: Source | None = None,
    departures: Source | None = None,
) -> Result:
    """Make a smaller model, and see what that costs.

    `data` is as for project. The folder that `output` names is a model that every other
    command reads.

    Tables: the smaller model's, and groups. With `compare` or `shrink`: comparison,
    ranking, and for a merged model matrices, long_run, aggregation and memory.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        to: The last year. Takes a whole number.
        steps: The number of steps, each as long as an age group. Takes a whole number.
        regions: Merge regions: columns region and group. Takes a path or a DataFrame.
        into: Find K groups that keep migration inside them. Takes a whole number, K.
        drop_age: Make a model with no ages: a growth table. Takes True or False.
        weights: The population that weights rates. Counts are summed. Takes "base",
            "stable" or "equal". Default: "base".
        compare: Project the full and the smaller model side by side. Takes True or False.
        shrink: Also project in pieces, with the groups as blocks: biregional, net, blocks,
            components, cohort-components, cohort-biregional. Takes "biregional", "net",
            "blocks", "components", "cohort-components" or "cohort-biregional", or a list of
            those.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.
        scenario: Assumptions by year and measure: tfr, life_expectancy, gmr, attraction, or
            the name of a table. The column kind says total, add or factor, and each variant
            is a run. Takes a path or a DataFrame.
        arrivals: Each region's moves from all others, by age. With `departures`, it
            replaces migration for `shrink` biregional. Takes a path or a DataFrame.
        departures: Each region's moves to all others, by age. Takes a path or a DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: Widen the age groups, and the step. With 1, graduate the tables to single
            ages. Takes a whole number.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example australia_1966 au
        result = multidemo.aggregate(
            "au",
            regions="au/groups.csv",
            compare=True,
            steps=7,
            output="small",
        )
    """

def schedule_fit(
    file: Source | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    ages: str | tuple[int, int] | None = None,
    kind: Literal["migration", "fertility", "mortality"] = "migration",
    population: Source | None = None,
    population_at: Literal["middle", "start"] = "middle",
    model: int | Literal["7", "9", "11", "13", "auto"] | None = None,
    student_peak: bool = False,
    clusters: int | None = None,
    single_years: bool = False,
    rates_out: str | os.PathLike[str] | None = None,
) -> Result:
    """Fit a model profile to each schedule.

    `file` has rates by age, or counts with an exposure column or `population`. Every
    combination of its other columns is one schedule. No starting values are needed.

    Tables: parameters, fitted, rates.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        file: The table of rates, counts or parameters. Takes a path or a DataFrame.
        ages: Only the groups that start at these ages. Takes text of the form "FROM:TO", or
            a pair of numbers.
        kind: What the rates are of. Takes "migration", "fertility" or "mortality". Default:
            "migration".
        model: For migration: 7 parameters, 9 with a late rise, 11 with a retirement peak,
            13 with both, or the best for each schedule. Default: auto. Takes "7", "9",
            "11", "13" or "auto".
        student_peak: Add a narrow peak at the age of starting studies. Takes True or False.
        clusters: Share K profiles among all schedules, each at its own level. Takes a whole
            number, K.
        single_years: Give the smoothed rates by single years of age. Takes True or False.

    Tables:
        population: People at risk, for counts with no exposure column. Takes a path or a
            DataFrame.

    Model:
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.
        rates_out: Also write the smoothed rates here, for the other commands to read. Takes
            a path.

    Example:
        # First, in a terminal:
        #   multidemo example synthetic_country land
        result = multidemo.schedule_fit(
            "land/migration.csv",
            population="land/population.csv",
            rates_out="smooth.csv",
        )
    """

def schedule_generate(
    file: Source | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    ages: str | tuple[int, int] | None = None,
    level: float | None = None,
    age_width: int = 1,
) -> Result:
    """Make rates from parameters or a level.

    `file` has a row for each schedule: its parameters, as fit writes them, or just a level.
    With no parameters, the profile is the standard one of Rogers and Castro.

    Tables: rates, measures.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        file: The table of rates, counts or parameters. Takes a path or a DataFrame.
        ages: Only the groups that start at these ages. Takes text of the form "FROM:TO", or
            a pair of numbers.
        level: The area under each schedule: its gross migraproduction. Takes a number.
        age_width: The width of the age groups. Takes a whole number. Default: 1.

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        result = multidemo.schedule_generate(
            level=1.5,
            ages="0:85",
            age_width=5,
            output="-",
        )
    """

def schedule_causes(
    file: Source | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    ages: str | tuple[int, int] | None = None,
    kind: Literal["migration", "fertility", "mortality"] = "migration",
    population: Source | None = None,
    population_at: Literal["middle", "start"] = "middle",
    delete_cause: Texts = (),
    scale_cause: Texts = (),
    profiles: Source | None = None,
) -> Result:
    """Split a schedule by cause, or explain it by profiles.

    `file` is as for fit, with a cause column; or, with `profiles`, it is a total.

    Tables: causes, profiles, total, rates.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        file: The table of rates, counts or parameters. Takes a path or a DataFrame.
        ages: Only the groups that start at these ages. Takes text of the form "FROM:TO", or
            a pair of numbers.
        kind: What the rates are of. Takes "migration", "fertility" or "mortality". Default:
            "migration".
        delete_cause: Leave a cause out of the total. Takes text, or a list of those.
        scale_cause: Multiply a cause in the total. Takes text of the form "CAUSE=FACTOR", a
            list of those, or a dictionary with what precedes each = as its key.

    Tables:
        population: People at risk, for counts with no exposure column. Takes a path or a
            DataFrame.
        profiles: Rates by cause and age. `file` is then a total, to be explained as a mix
            of these. Takes a path or a DataFrame.

    Model:
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example synthetic_marital women
        result = multidemo.schedule_causes(
            "women/mortality.csv",
            kind="mortality",
            delete_cause="cancer",
        )
    """

def check(
    data: Source | Mapping[str, Source] | None = None,
    *,
    where: Texts = (),
    column: Texts = (),
    relabel: Texts | Source = (),
    sum_over: Texts = (),
    by: Texts = (),
    missing: Literal["error", "zero"] = "error",
    decimal: Literal[".", ","] | None = None,
    per: Texts = (),
    sex_codes: Texts | None = None,
    encoding: str | None = None,
    cells: Texts = (),
    header_rows: Texts | int = (),
    drop_totals: bool = False,
    unknown: Literal["error", "drop", "prorate"] | None = None,
    missing_codes: Texts | Iterable[float] | float = (),
    scale: Texts | float = (),
    settings: str | os.PathLike[str] | None = None,
    save_settings: str | os.PathLike[str] | None = None,
    no_folder_settings: bool = False,
    output: str | os.PathLike[str] | None = None,
    format: Literal["csv", "tsv", "parquet"] | None = None,
    table: Texts = (),
    plot: str | os.PathLike[str] | None = None,
    show: Texts = (),
    quiet: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    resume: bool = False,
    population: Source | None = None,
    mortality: Source | None = None,
    deaths: Source | None = None,
    fertility: Source | None = None,
    births: Source | None = None,
    migration: Source | None = None,
    immigration: Source | None = None,
    emigration: Source | None = None,
    net_migration: Source | None = None,
    growth: Source | None = None,
    year: int | None = None,
    pool: Texts | tuple[int, int] | None = None,
    interpolate: bool = False,
    step_rates: Literal["start", "mean"] = "start",
    population_at: Literal["middle", "start"] = "middle",
    census: bool = False,
    cohort: bool = False,
    drop_diagonal: bool = False,
    age_width: int | None = None,
    method: Literal["linear", "exponential"] = "linear",
    open_age: Literal["carry", "stationary"] = "carry",
    a0: str | float | None = None,
    sex_ratio: float = 1.05,
    emigration_as: Literal["rates", "flows"] = "rates",
    as_rates: bool = False,
) -> Result:
    """Show how tables are read, and list every problem.

    `data` is a folder or workbook of tables, or one table. With `output`, the tables are
    written tidied.

    Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list
    the assumptions that were made. A function never prints a summary, so `quiet` is not
    needed. Nothing is written unless a keyword such as `output` or `plot` asks for it.

    Options:
        data: A folder or workbook of tables, found by name. Takes a path, a dictionary of
            tables by name, or a result of `check` or `aggregate`.
        as_rates: Write rates in place of counts of events. Takes True or False.

    Tables:
        population: People by region and age. Takes a path or a DataFrame.
        mortality: Death rates, counts or probabilities. Takes a path or a DataFrame.
        deaths: The same as `mortality`, but a column called value is a count. Takes a path
            or a DataFrame.
        fertility: Birth rates or counts, by age of mother. Takes a path or a DataFrame.
        births: The same as `fertility`, but a column called value is a count. Takes a path
            or a DataFrame.
        migration: Moves by origin, destination and age. Takes a path or a DataFrame.
        immigration: Arrivals from outside the system. Takes a path or a DataFrame.
        emigration: Departures from the system. Takes a path or a DataFrame.
        net_migration: Arrivals less departures. Takes a path or a DataFrame.
        growth: Multipliers by origin and destination, with no ages. Takes a path or a
            DataFrame.

    Model:
        year: The base or reference year. Default: the population's latest. Takes a whole
            number.
        pool: One constant set of rates, pooled over these years. deaths=2018:2020 is for
            one table. Takes text of the form "FROM:TO", or a list of those.
        interpolate: Rates change linearly between the years listed, not in steps. Takes
            True or False.
        step_rates: A step of several years takes the rates and scenario values of its first
            year, or their mean over its years. Takes "start" or "mean". Default: "start".
        population_at: When a year's population was counted. With start, events are divided
            by the mean of that year's population and the next's. Takes "middle" or "start".
            Default: "middle".
        census: Migration counts are people by where they lived one interval ago. Takes True
            or False.
        cohort: Events are by age at the end of the step. For one table, give it a column
            age_at. Takes True or False.
        drop_diagonal: Counts from a region to itself are moves within it: leave them out.
            Takes True or False.
        age_width: With 1, graduate the tables to single ages, and take yearly steps. Takes
            a whole number, 1.
        method: How events spread within an age group. Takes "linear" or "exponential".
            Default: "linear".
        open_age: In a step, the last age group survives by its own rates, or is refilled
            from the group below as in the 1970s programs. Takes "carry" or "stationary".
            Default: "carry".
        a0: The mean age at death of infants who die, or auto for Andreev and Kingkade's
            rule. Default: half the first age group. Takes text of the form "auto|YEARS".
        sex_ratio: Boys born per girl. Takes a number. Default: 1.05.
        emigration_as: What counts of emigrants become. Takes "rates" or "flows". Default:
            "rates".

    Reading:
        where: Keep rows, or drop them with 'COL!=A,B'. region covers origin and
            destination; prior.year=1995 is for one table. Takes text of the form "COL=A,B",
            a list of those, or a dictionary with what precedes each = as its key.
        column: The header that holds a column, such as region=LAD21. deaths.count=Value is
            for one table; region=* says that the other headers are regions. Takes text of
            the form "NAME=HEADER", a list of those, or a dictionary with what precedes each
            = as its key.
        relabel: Rename a label before it is read, such as region:Nrth=North, or give a file
            with the columns column, from and to. Counts that get the same label add up.
            Takes text of the form "COL:OLD=NEW", a list of those, or a dictionary with what
            precedes each = as its key.
        sum_over: Add up the counts that this column splits. Takes text, or a list of those.
        missing: What an empty or suppressed cell is. Takes "error" or "zero". Default:
            "error".
        decimal: The decimal mark, where 1,234 or 1.234 could be either. Takes "." or ",".
        per: A table's rates are per N people, such as fertility=1000. Takes text of the
            form "TABLE=N", a list of those, or a dictionary with what precedes each = as
            its key.
        sex_codes: What codes for sex mean, such as 1=male,2=female. Takes text of the form
            "CODE=SEX,…", or a dictionary.
        encoding: The code page of text files that are not Unicode, such as cp1250. Takes
            text.
        cells: Where the table is in its sheet, headers included. deaths=A5:K200 is for one
            table. Takes text of the form "A5:K200", or a list of those.
        header_rows: How many rows the header has. deaths=2 is for one table. Takes text, or
            a list of those.
        drop_totals: Drop the regions whose counts are the sums of other regions' counts.
            Takes True or False.
        unknown: What to do with people whose age, sex or region is "not stated". prorate
            shares them out in proportion. Default: error, but such a region is kept as a
            region. Takes "error", "drop" or "prorate".
        missing_codes: Values that mean "suppressed", such as -1,-99. deaths=-1 is for one
            table. Takes text of the form "CODE,…", or a list of those.
        scale: A table's counts are in units of N, such as population=1000 for thousands.
            Takes text of the form "TABLE=N", a list of those, or a dictionary with what
            precedes each = as its key.
        settings: Take options from a TOML file, or from the run.json of an earlier run.
            Options that are given here win. Takes a path.
        save_settings: Keep this run's options in a TOML file, except those for where it
            runs and writes. Takes a path.
        no_folder_settings: Do not take options from the multidemo.toml in the folder of
            tables. Takes True or False.

    Batches:
        by: A separate run for each value of this column. Tables without it are shared.
            Takes text, or a list of those.
        jobs: Processes for groups and draws. Default: the CPUs granted, if the work is long
            enough. Takes a whole number.
        scheduler: Run groups and draws on a Dask cluster: its address, its scheduler file,
            or local. Takes text.
        shard: Run share I of N of the groups, and write its parts of Parquet data sets in
            `output`. Takes text of the form "I/N".
        resume: Skip the groups that an earlier run finished, if nothing of theirs changed.
            Takes True or False.

    Output:
        output: A folder for every table; FILE.csv, .tsv or .parquet for the main table;
            FILE.xlsx for a sheet a table; - for standard output. Takes a path.
        format: The format of the tables in a folder. Default: csv. Takes "csv", "tsv" or
            "parquet".
        table: Write only this table. Takes text, or a list of those.
        plot: Draw the result, as .png, .svg or .pdf. Takes a path.
        show: A region, or a group of `by`, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print no summary. Warnings stay. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example us_1968 us
        result = multidemo.check("us", as_rates=True, output="rates")
    """

def report(
    folder: Location | None = None,
    *,
    output: Location | None = None,
    map: Location | None = None,
    show: Texts = (),
    quiet: bool = False,
) -> Path:
    """Turn a folder of results into one HTML page.

    `folder` is what an analysis wrote with `output`. The page has the assumptions, headline
    tables, figures and provenance, and needs no network.

    Returns the path of the file that it wrote.

    Options:
        folder: A folder of results. Takes a path.
        output: The page. Default: report.html in `folder`. Takes a path.
        map: A GeoJSON file of the regions' polygons, for maps of results and flows. Takes a
            path.
        show: A region, or a group of --by, for the figures. Default: the largest regions.
            Takes text, or a list of those.
        quiet: Print only warnings. Takes True or False.

    Example:
        # First, in a terminal:
        #   multidemo example us_1968 us
        #   multidemo project us --to 1998 -o results
        path = multidemo.report("results", output="report.html")
    """
