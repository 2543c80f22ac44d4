import numpy as np
import pytest

from validate.claims import CLAIMS
from validate.headline import draw_headline
from validate.measures import Claim
from validate.papers import STUDIES, findings, run


def test_the_reduced_studies_measure_every_claim(tmp_path):
    done = {}
    for paper, claims in CLAIMS.items():
        study, done[paper] = run(paper, out=None, reduce=True)
        assert study.ok
        assert done[paper].rows.keys() == {path.stem for path in (STUDIES / paper).glob("*.toml")}
        assert [claim.words for claim in claims if claim.estimate(done[paper])[0] is None] == []
        assert findings(paper, done[paper]).count("too few seeds") == len(claims)
    draw_headline(done, tmp_path / "headline.svg")
    assert "hjtora" in (tmp_path / "headline.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (np.linspace(1, 1.1, 8), "yes"),
        (np.linspace(-1, -1.1, 8), "no"),
        (np.linspace(-1, 2, 8), "unclear"),
        ([1, 1.1] * 4, "too few seeds"),
        ([1], "too few seeds"),
        ([], "not measured"),
    ],
)
def test_a_verdict_needs_the_whole_interval(values, verdict):
    assert Claim("", "", lambda _: np.array(values, dtype=float), low=0).judged(None)[1] == verdict
