"""Small studies in the working folder, and what they may depend on."""

import numpy as np
from runs import EVERY_TABLE

import irs_link

PLAIN = {"name": "plain", "log.channels": True}
PACKETS = {"name": "packets", **EVERY_TABLE}
CODE = "import irs_link\nirs_link.register_beamformer({!r})(lambda h, r, b: [{}] * 10)\n"


def run(overrides, path="paper.h5", source="paper", **options):
    scenario = irs_link.load_scenario(source, {"session.frames": 10} | overrides)
    return irs_link.run(scenario, path, workers=1, **options)


def save_trace(name, seed=0):
    fading = np.random.default_rng(seed).standard_normal((60, 81, 2)).view(complex)[..., 0]
    np.savez(name, direct=fading[:, 0], cascaded=fading[:, 1:])
    return {"channel.trace": {"file": name, "apply_path_loss": True}}
