"""The methods and the errors of a back-test, as its tables, summary and figure name them."""

BAND = 0.8  # the share of the paths that lies inside the band

FORECAST = "forecast"
POOLED_YEARS = {"latest_rates": 1, "five_year_rates": 5}
COHORT_RATIOS = "cohort_ratios"
LINE = "ten_year_line"

METHODS = {
    FORECAST: "the forecast",
    "latest_rates": "the latest year's rates",
    "five_year_rates": "five years' rates",
    COHORT_RATIOS: "plain cohort ratios",
    LINE: "the ten-year line",
}
ERRORS = {
    "total_error": "regions' totals",
    "cell_error": "sex and age",
    "life_expectancy_error": "life expectancy",
}
SCORES = (*ERRORS, "coverage", "interval_score")
