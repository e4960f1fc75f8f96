import numpy as np

from multidemo.engine.projection.births import children, children_value, of_women
from tests.engine.core.systems import assert_close

# 100 and 200 women in two regions, and men who must not count.
PEOPLE = np.array([[100.0, 200], [7, 9]]).reshape(2, 1, 1, 2)
# Girls and then boys. A quarter of the first region's children are born in the second.
FERTILITY = np.array([[[0.3, 0.1], [0, 0.5]], [[0.6, 0.2], [0, 1]]]).reshape(2, 1, 1, 2, 2)
AT_HOME = FERTILITY.sum(-1, keepdims=True)


def test_births_by_the_sex_and_region_of_the_child():
    assert_close(children(PEOPLE, FERTILITY).ravel(), [30, 110, 60, 220])
    assert_close(children(PEOPLE, AT_HOME).ravel(), [40, 100, 80, 200])


def test_the_value_of_births_goes_to_the_mother():
    values = np.array([[1.0, 2], [10, 20]]).reshape(2, 1, 1, 2)
    assert_close(children_value(values, AT_HOME), [8.4, 21])
    assert_close(of_women(children_value(values, FERTILITY), PEOPLE).ravel(), [10.5, 21, 0, 0])
