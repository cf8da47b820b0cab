"""How deeply a JSON body nests, found as it arrives and without parsing it."""

import numpy as np

_IRRELEVANT = bytes(set(range(256)) - set(b'"[]{}'))
_STEPS = bytes.maketrans(b'[{]}"', b"\x01\x01\xff\xff\x00")


class NestingGauge:
    def __init__(self) -> None:
        self.deepest = 0
        self._depth = 0
        self._is_json: bool | None = None
        self._in_string = False
        self._escape = b""

    def feed(self, chunk: bytes) -> None:
        # A file may come under any content type, so the first character decides.
        if self._is_json is None and (start := chunk.lstrip(b" \t\r\n\xef\xbb\xbf")[:1]):
            self._is_json = start in b"[{"
        if not self._is_json:
            return
        if self._escape or b"\\" in chunk:
            chunk = (self._escape + chunk).replace(b"\\\\", b"").replace(b'\\"', b"")
            self._escape = b"\\" if chunk.endswith(b"\\") else b""
        # Dropping two quotes in a row leaves every bracket inside or outside a string, as it was.
        steps = np.frombuffer(chunk.translate(_STEPS, _IRRELEVANT).replace(b"\x00\x00", b""), np.int8)
        if not steps.size:
            return
        in_string = np.logical_xor.accumulate(steps == 0) ^ self._in_string
        depths = self._depth + np.cumsum(np.where(in_string, 0, steps), dtype=np.int64)
        self._in_string, self._depth = bool(in_string[-1]), int(depths[-1])
        self.deepest = max(self.deepest, int(depths.max()))
