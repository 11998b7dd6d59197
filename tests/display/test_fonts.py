import subprocess
import sys

import pytest

import qn_course as qn
from qn_course.display.fonts import typeset

# matplotlib brings STIX, which has this hiragana and this script letter. DejaVu Sans lacks them.
BORROWED = "の𝒜"
IN_NO_FONT = "\u0378\u0379"  # not assigned in Unicode


def pictures(name):
    network = qn.Network(
        [qn.Station(name, service_time=1)],
        classes=[qn.JobClass(name, arrivals={name: 0.5})],
    )
    yield qn.draw(network, qn.solve(network))
    yield qn.draw(qn.MarkovChain({name: {"up": 1}, "up": {name: 2}}), labels=lambda a, b: a)
    yield qn.sweep(network, "servers", [1, 2], station=name).plot()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_another_font_lends_the_letters_that_ours_lacks(tmp_path, caplog, ending):
    text, font = typeset(BORROWED, 10)
    assert text == BORROWED
    assert len(font.get_family()) > 1
    for picture in pictures(BORROWED):
        picture.save(tmp_path / f"picture.{ending}")
    assert caplog.text == ""


@pytest.mark.filterwarnings("error")
def test_a_film_and_its_caption_borrow_letters_too():
    def caption_pixels(name):
        film = qn.animate(qn.tandem({name: 1}, 0.5), completions=20).set(frame=20)
        assert name in film.caption
        return film.image.crop((0, 0, film.image.width, 50)).tobytes()

    # Without another font, both letters would be the same box.
    assert caption_pixels(BORROWED[0]) != caption_pixels(BORROWED[1])


def test_letters_that_no_font_has_give_one_warning(tmp_path):
    model = tmp_path / "model.json"
    qn.save(qn.tandem({f"A{IN_NO_FONT}": 1, f"B{IN_NO_FONT}": 1}, 0.5), model)
    command = ["-m", "qn_course", "solve", model, "--json", "--diagram", tmp_path / "model.png"]
    run = subprocess.run([sys.executable, "-W", "always", *command], capture_output=True)
    assert run.returncode == 0
    assert run.stderr.count(b"Warning:") == 1
    assert b"No installed font has" in run.stderr
