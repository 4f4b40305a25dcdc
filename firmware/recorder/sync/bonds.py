"""The keys of the computers that have paired. Windows only uses a device that remembers them."""

from binascii import hexlify, unhexlify

from micropython import const

from recorder import stored

_PATH = "/bonds.json"
_MOST_OF_A_TYPE = const(4)


class Bonds:
    def __init__(self, passkey: int) -> None:
        """A new passkey forgets every computer, as does a damaged file: they only have to pair again."""
        try:
            saved = stored.load(_PATH)
        except ValueError as error:
            print("bonds forgotten:", error)
            saved = {}
        self._passkey = passkey
        self._secrets: list[list] = saved["secrets"] if saved.get("passkey") == passkey else []
        self._changed = False

    def get(self, kind: int, index: int, key: bytes | None) -> bytes | None:
        found = [secret for secret in self._secrets if secret[0] == kind]
        found = found[index:] if key is None else [secret for secret in found if secret[1] == _text(key)]
        return unhexlify(found[0][2]) if found else None

    def set(self, kind: int, key: bytes, value: bytes | None) -> bool:
        """A value of None deletes. Called from the interrupt handler, so the file waits for `save`."""
        kept = [secret for secret in self._secrets if secret[:2] != [kind, _text(key)]]
        existed = len(kept) < len(self._secrets)
        if value is not None:
            alike = [secret for secret in kept if secret[0] == kind]
            if len(alike) == _MOST_OF_A_TYPE:
                kept.remove(alike[0])
            kept.append([kind, _text(key), _text(value)])
        self._secrets, self._changed = kept, True
        return existed or value is not None

    def save(self) -> None:
        if self._changed:
            self._changed = False
            stored.save(_PATH, {"passkey": self._passkey, "secrets": self._secrets})


def _text(data: bytes) -> str:
    return hexlify(data).decode()
