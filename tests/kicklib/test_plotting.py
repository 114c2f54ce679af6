import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import kicklib as kl
from kicklib import plotting as kp

plt.switch_backend("agg")


@pytest.fixture
def ax():
    figure, axes = plt.subplots()
    yield axes
    plt.close(figure)


@pytest.fixture
def displayed(monkeypatch):
    outputs = []
    monkeypatch.setattr("kicklib.plotting.output.display", lambda data, **_: outputs.append(data))
    return outputs


def test_state_shows_probabilities_and_phases(ax):
    kp.draw_state(ax, kl.MomentumState([0, 1, 2], [2, -1, 1j]), band=1, phases=True)
    assert_allclose([bar.get_height() for bar in ax.patches], np.array([4, 1, 1]) / 6)
    assert [text.get_text() for text in ax.texts] == ["0", r"$\pi$", r"$0.50\pi$"]


def test_curvature_map_has_phi_across_and_alpha_up(ax):
    rotor = kl.DoubleKickedRotor(3)
    image = kp.draw_curvature(ax, rotor, band=2)
    phi, alpha = image.get_coordinates()[10:12, 50:52].mean(axis=(0, 1))
    assert image.get_array()[10, 50] == pytest.approx(kl.berry_curvature(rotor, phi, alpha)[1])


def test_own_model_is_drawn_over_its_own_zone(ax):
    rotor = kl.DoubleKickedRotor(2)
    model = kl.BlochModel(
        lambda x, y: rotor.bloch_matrix(2 * np.pi * x, y), zone=(1, 2 * np.pi), positions="even"
    )
    image = kp.draw_curvature(ax, model, band=2)
    x, y = image.get_coordinates()[10:12, 50:52].mean(axis=(0, 1))
    expected = 2 * np.pi * kl.berry_curvature(rotor, 2 * np.pi * x, y)[1]
    assert image.get_array()[10, 50] == pytest.approx(expected)
    assert ax.get_xlim() == pytest.approx((0, 1))
    space = ax.figure.add_subplot(projection="3d")
    kp.draw_bands(space, model)
    assert (len(space.collections), space.xy_dataLim.x1) == (3, 1)


@pytest.mark.parametrize("to_scale", [True, False])
def test_phase_diagram_carries_every_number(ax, to_scale):
    kp.draw_phase_diagram(ax, kl.phase_diagram(max_kick=6), to_scale=to_scale)
    assert [int(text.get_text().strip("$")) for text in ax.texts] == [-1, -4, 2, 8, -1, -4]


def test_slider_has_its_frames_a_still_and_a_caption(displayed):
    def draw(value):
        figure, axes = plt.subplots()
        axes.plot([0, value])
        return figure

    kp.slider(draw, [1, 2], "k < {}", "The caption.", 'A "line"', start=1)
    picture, caption = displayed
    assert picture["image/png"].startswith("iVBOR")
    assert 'alt="A &quot;line&quot;"' in picture["text/html"]
    labels = picture["text/html"].split("const labels = ")[1].split(";")[0]
    assert json.loads(labels) == ["k < 1", "k < 2"]
    assert caption["text/markdown"] == "The caption."
    assert not plt.get_fignums()


def test_a_sliders_still_keeps_the_layout_of_its_frames(displayed):
    figure, axes = plt.subplots(layout="none")
    axes.set_position((0.4, 0.3, 0.5, 0.5))
    axes.set_in_layout(True)
    with plt.rc_context():
        kp.use_style()
        kp.slider(lambda value: figure, [1], "{}", "The caption.", "Empty axes")
    assert_allclose(axes.get_position().bounds, (0.4, 0.3, 0.5, 0.5))


def test_surfaces_hold_the_bands_of_each_rotor(displayed):
    rotors = [kl.DoubleKickedRotor(kick) for kick in (2, 4)]
    kp.band_surfaces(rotors, "The caption.", "Three sheets")
    figure = displayed[0]["application/vnd.plotly.v1+json"]
    phi, alpha = figure["data"][0]["x"][5], figure["data"][0]["y"][9]
    z = np.array(figure["layout"]["sliders"][0]["steps"][1]["args"][0]["z"])
    assert_allclose(z[:, 9, 5], kl.floquet_bands(rotors[1], phi, alpha).phases, atol=5e-4)
