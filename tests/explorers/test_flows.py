import qn_course as qn
from qn_course.explorers.flows import flow_diagram


def test_it_states_the_weights_and_flows_of_a_ring():
    # One flow runs all the way round, so each weight is that flow over the state's rate.
    ring = qn.MarkovChain({"a": {"b": 1}, "b": {"c": 2}, "c": {"a": 8}})
    positions = {"a": (0, 0), "b": (1, 0), "c": (0, 1)}
    picture = flow_diagram(ring, 4, positions=positions, shaded=["abc"], marked=[("a", "b")])
    assert picture.alt == "Weights: a: 4; b: 2; c: 0.5. Flows: a to b: 4; b to c: 4; c to a: 4."
    written = sorted(text.get_text() for text in picture.figure.axes[0].texts)
    assert written == ["0.5", "2", "4", "4", "4", "4", "a", "b", "c"]
