import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pydantic import ValidationError

from controller.core import Counts
from controller.machines.packer.parameters import PackerParameters
from controller.machines.packer.parts.pockets import Pockets


@given(heads=st.integers(1, 10), spacing=st.integers(1, 4), before=st.integers(1, 12), indexes=st.integers(1, 5))
def test_any_build_primes_and_runs_out_with_one_lining_for_each_lamp(heads, spacing, before, indexes):
    assume(math.gcd(heads, spacing) == 1)
    counts = Counts()
    pockets = Pockets(PackerParameters(heads=heads, head_spacing=spacing, pockets_before_heads=before), counts)
    lamps = 0
    for index in range(indexes + 40):
        running_out, owed = index >= indexes, pockets.lamps_owed
        pockets.choose_station()
        while pockets.reached < pockets.station:
            fed = pockets.next_wants_lamp(running_out)
            assert owed or not (fed and running_out)
            pockets.advance(fed, accepted=True)
            pockets.register[0].lamp_seen = fed
            lamps += fed
        if pockets.stroke_due:
            for pocket in pockets.at_heads():
                assert pocket.awaits_lining
                pocket.lining = pocket.pushed = True
    assert pockets.empty
    assert counts == Counts(good=lamps, defective=0)
    assert lamps == heads * indexes


def test_heads_that_would_miss_some_pockets_are_refused():
    with pytest.raises(ValidationError, match="never meet a head"):
        PackerParameters(heads=8, head_spacing=2)
