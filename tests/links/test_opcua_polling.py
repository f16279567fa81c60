"""The messages that every scan repeats, against asyncua's own encoder and decoder."""

from datetime import UTC, datetime

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import struct_from_binary, struct_to_binary
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.links.opcua_polling import all_written, numbers_read, write_parameters, write_target

_Type = ua.VariantType
_WHOLE = {"SByte": 7, "Int16": 15, "Int32": 31, "Int64": 63, "Byte": 8, "UInt16": 16, "UInt32": 32, "UInt64": 64}
numbers = st.one_of(
    st.builds(ua.Variant, st.booleans()),
    st.builds(ua.Variant, st.floats(allow_nan=False, allow_infinity=False), st.just(_Type.Double)),
    st.builds(ua.Variant, st.floats(allow_nan=False, allow_infinity=False, width=32), st.just(_Type.Float)),
    *(
        st.builds(ua.Variant, st.integers(-(2**bits) * (bits % 2), 2**bits - 1), st.just(_Type[name]))
        for name, bits in _WHOLE.items()
    ),
)
times = st.sampled_from([None, datetime(2026, 1, 1, tzinfo=UTC)])
good_values = st.builds(ua.DataValue, numbers, st.sampled_from([None, ua.StatusCode()]), times, times)
nodes = st.builds(ua.NodeId, st.integers(0, 2**32 - 1) | st.text("abc.ñ", min_size=1), st.integers(0, 300))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(good_values, min_size=1, max_size=6))
def test_good_numbers_of_any_type_are_read_in_place(values):
    reply = struct_to_binary(ua.ReadResponse(Results=values))
    assert numbers_read(reply, len(values)) == [value.Value.Value for value in values]
    assert numbers_read(reply, len(values) + 1) is None


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(nodes, numbers), min_size=1, max_size=6))
def test_a_write_carries_each_value_with_no_status_and_no_time(writes):
    fitted = [(write_target(node, each.VariantType), each.VariantType, each.Value) for node, each in writes]
    data = Buffer(write_parameters(fitted))
    found = struct_from_binary(ua.WriteParameters, data).NodesToWrite
    assert [(each.NodeId, each.Value.Value) for each in found] == writes
    assert {(each.AttributeId, each.IndexRange, each.Value.SourceTimestamp) for each in found} == {(13, None, None)}
    assert len(data) == 0


def test_a_write_counts_as_done_only_if_the_service_and_every_node_are_good():
    good, bad = ua.StatusCode(), ua.StatusCode(ua.StatusCodes.BadNotWritable)

    def reply(*results, service=good):
        header = ua.ResponseHeader(ServiceResult=service)
        return struct_to_binary(ua.WriteResponse(ResponseHeader=header, Results=list(results)))

    assert all_written(reply(good, good), 2)
    fault = struct_to_binary(ua.ServiceFault(ResponseHeader=ua.ResponseHeader(ServiceResult=bad)))
    cut_short = [reply(good, good)[:n] for n in range(len(reply(good, good)))]
    for wrong in (reply(good, bad), reply(good), reply(good, good, service=bad), fault, *cut_short):
        assert not all_written(wrong, 2)
