import numpy as np
import pytest

from demur.core.errors import InvalidInput
from demur.formats.options import ReadOptions
from demur.formats.tables.candidates import candidates_in_file

BY_CLASS = """class,Is it alive?,barks
cat,yes,no
dög,yes,yes
007,no,n/a
skip_rate,0.1,
error_rate,0.05,0.25
"""
BY_QUESTION = """Question;Skip rate;cat;dög;007;Error rate
Is it alive?;0,1;TRUE;Y;0;5 %
barks;;No;1.0;-;25%
"""
FROM_A_FRAME = """,class,Is it alive?,barks,
0,cat,1,0,
1,dög,1,1,
2,007,0,NA,
3,skip_rate,0.1,,
4,error_rate,5e-02,.25,
"""


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding=encoding)
    return candidates_in_file(path, ReadOptions())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (BY_CLASS, "utf-8"),
        (BY_CLASS.removeprefix("class"), "utf-16"),
        (BY_QUESTION, "cp1252"),
        (FROM_A_FRAME, "utf-8-sig"),
    ],
)
def test_a_table_reads_the_same_however_it_is_laid_out(tmp_path, text, encoding):
    candidates, _ = read(tmp_path, text, encoding)
    assert candidates.classes == ("cat", "dög", "007")
    assert candidates.questions == ("Is it alive?", "barks")
    assert candidates.code.tolist() == [[1, 0], [1, 1], [0, -1]]
    np.testing.assert_allclose(candidates.skip_rate, [0.1, np.nan])
    np.testing.assert_allclose(candidates.error_rate, [0.05, 0.25])


def test_classes_may_be_numbers_under_no_heading(tmp_path):
    assert read(tmp_path, ",odd,prime\n1,yes,no\n2,no,yes\n")[0].classes == ("1", "2")


def test_an_empty_answer_is_not_silently_a_no(tmp_path):
    candidates, notes = read(tmp_path, "class,a,b\nx,yes,\ny,no,yes\n")
    assert candidates.code[0, 1] == -1
    assert "does not apply" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("class,a\nx,yes\ny,maybe\n", 'line 3: "maybe" is not an answer to "a"'),
        ("class,a\nx,yes\nx,no\n", 'line 3: "x" is there twice'),
        ("a,class\nyes,x\nno,y\nno,z\n", "Put the classes in the first column"),
        ("class,a,a\nx,yes,no\ny,no,no\n", 'two columns are named "a"'),
        ("class,a\nx,yes\n,no\n", "line 3: the name of a class is empty"),
        ("class,a,\nx,yes,no\ny,no,no\n", "must name each column"),
        ("class,a\nx,yes\ny,no\nskip_rate,20\n", 'line 4: "20" is not a skip rate'),
        ("class,a\nx,yes\ny,no\nerror_rate,0.9\n", "from 0 to 0.5"),
        ("class,a\nx,yes\ny,no\nskip_rate,0\nSkip rate,1\n", 'line 5: "Skip rate" is there twice'),
        ("class,a\nx,yes\n", "at least two classes"),
        ("class,a\n", "only a header"),
        ('[{"class": "x"}]', "one table"),
        ("class,a\n" + "".join(f"c{i},no\n" for i in range(2000)), "at most 1,024 classes"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_table_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InvalidInput, match=message):
        read(tmp_path, text)
