"""The summaries of variants, side by side."""

import pandas as pd

from multidemo.display.text_table import text_table
from multidemo.results.comparison import ROWS_TO_COMPARE, side_by_side
from multidemo.results.summary_view import SummaryTable, block_of, block_record


def table(columns, **how):
    return SummaryTable("T", pd.DataFrame(columns), {x: (x, "{}") for x in columns}, **how)


def shown(**summaries):
    stored = {
        name: [block_of(block_record(block, ROWS_TO_COMPARE)) for block in blocks]
        for name, blocks in summaries.items()
    }
    blocks = side_by_side(stored, len(stored))
    return [block if isinstance(block, str) else text_table(block) for block in blocks]


def test_rows_are_repeated_unless_columns_are_named():
    def years(tfr, **how):
        return [table({"year": [2020, 2040], "tfr": [1.5, tfr], "births": [9, 10 * tfr]}, **how)]

    (down,) = shown(low=years(1.0), high=years(2.0))
    assert down.rows[2:] == [["low", "2040", "1.0", "10.0"], ["high", "2040", "2.0", "20.0"]]
    (across,) = shown(low=years(1.0, compared=["tfr"]), high=years(2.0, compared=["tfr"]))
    assert across.headings == ["year", "tfr\nlow", "tfr\nhigh"]
    assert across.rows == [["2020", "1.5", "1.5"], ["2040", "1.0", "2.0"]]


def test_a_long_table_has_the_same_regions_in_every_variant():
    regions = [f"r{at}" for at in range(50)]
    low = table({"region": regions, "end": range(50)}, rank="end")
    high = table({"region": regions, "end": range(50, 0, -1)}, rank="end")
    (across,) = shown(low=[low], high=[high])
    assert across.rows == [[f"r{at}", str(at), str(50 - at)] for at in range(49, 37, -1)]
    assert across.footnote.startswith("The 12 largest of 50")


def test_what_all_share_is_shown_once():
    same = table({"region": ["A", "B"], "end": [1, 2]})
    blocks = shown(a=["Same.", "One.", same], b=["Same.", "Two.", same], c=["Same.", "One.", same])
    assert blocks[:3] == ["Same.", 'For variants "a" and "c": One.', 'For variant "b": Two.']
    assert [block.title for block in blocks[3:]] == ["T, the same in all variants"]
