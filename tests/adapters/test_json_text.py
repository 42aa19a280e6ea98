"""JSON built from parts that are JSON already."""

import json

from adapters.json_text import json_array, json_object, merge_objects


def test_texts_and_values_make_one_object():
    written = json_object({"note": 'a "}" in text'}, plans=json_array(['{"a":1}', "null"]))
    assert json.loads(written) == {"plans": [{"a": 1}, None], "note": 'a "}" in text'}


def test_empty_parts_leave_no_comma_behind():
    assert (json_array([]), json_object(), json_object({"a": 1})) == ("[]", "{}", '{"a":1}')
    assert merge_objects("{}", '{"a":{}}', "{}", '{"b":2}') == '{"a":{},"b":2}'
