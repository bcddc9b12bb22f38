import pickle

from plc.scan.records import Records
from plc.scan.scan import SECOND
from railplc.runtime import pipes
from railplc.runtime.recorder import Receipt, Recorder


def batch_on(pipe):
    return pickle.loads(b"".join(piece.data for piece in pipes.receive(pipe, 100)))


def test_records_are_repeated_until_storage_confirms_them():
    near, far = pipes.make_pipe()
    with near, far:
        records, recorder = Records({}), Recorder(near, 0)
        first = records.put("a", "x" * 100_000)
        recorder.add(records.take_unsent())
        recorder.push(0)
        assert batch_on(far) == {"a": "x" * 100_000}

        second = records.put("b", 2)
        recorder.add(records.take_unsent())
        recorder.push(4 * SECOND)
        assert list(batch_on(far)) == ["a"]
        assert (recorder.failure, records.is_stored(first)) == ("storage does not answer", False)

        recorder.take(Receipt(0, 1, ""), records)
        recorder.push(4 * SECOND)
        assert batch_on(far) == {"b": 2}
        recorder.take(Receipt(0, 1, ""), records)
        assert (recorder.failure, records.is_stored(first), records.is_stored(second)) == ("", True, False)
