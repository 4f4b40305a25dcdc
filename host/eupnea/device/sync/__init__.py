"""Fetching nights over BLE, as docs/ble-protocol.md specifies."""
