import numpy as np

from irs_link.streams import Purpose, Streams, complex_normal


def test_the_gaussians_are_numpys_and_leave_the_stream_where_numpy_does():
    ours, numpys = (Streams(3, 0).open(Purpose.NOISE) for _ in range(2))
    for shape in [(500, 1000), (0,), (3,)]:
        expected = numpys.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)
        np.testing.assert_allclose(complex_normal(ours, *shape), expected, 1e-12)
    assert ours.random() == numpys.random()
