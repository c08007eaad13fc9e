"""What the commands print, whatever the terminal."""

import os

from sessions import irs_link_command


def test_a_table_spells_out_what_the_encoding_lacks():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = irs_link_command("check", "paper", env=environment)
    assert done.returncode == 0
    assert "40 us" in done.stdout
    assert "?" not in done.stdout
